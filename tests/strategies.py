"""Tiny instances with everything awkward: zero and fractional demands, matrices, mixed fleets, no plan at all.

One recipe serves both `instances`, in which Hypothesis draws each field so that a failure shrinks, and `awkward`,
which makes the same instance from the same seed.
"""

import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise, permutations

from hypothesis import strategies as st

from lrp import Customer, Depot, Instance, Scenario, Vehicle
from tests import brute_force

RULES = ("windows", "duration", "length", "pickups", "volume", "homes", "limits", "roads")
COST_RULES = ("optional", "skills", "open", "hourly", "handling")
ALL_RULES = (*RULES, *COST_RULES, "scenarios")
GIANT = 1e6  # How much heavier than the others the first customer of a lopsided instance is.
UNLIMITED = 1e15  # What people write for a capacity that does not matter.


@st.composite
def instances(draw, most=5, mixed=True, rules=(), brim=False):
    """Instances of up to `most` customers, with one vehicle type unless `mixed`, and with some of the `rules`.

    With `brim`, some of the rules' limits are so tight that the last bits of a sum decide whether it is within them.
    """
    choices = HypothesisChoices(draw)
    lopsided = choices.choice([False, False, False, False, True])
    return _with_rules(choices, _instance(choices, "drawn", most, mixed, lopsided), rules, brim)


def awkward(seed, most=5, mixed=True, lopsided=False, rules=(), brim=False):
    """The instance of a seed. Tests name seeds that once went wrong, so the recipe must keep its order of draws."""
    choices = random.Random(seed)
    return _with_rules(choices, _instance(choices, f"awkward-{seed}", most, mixed, lopsided), rules, brim)


@st.composite
def routes(draw, instance):
    """Routes, in the form of `brute_force`, that serve no customer twice and may break any other rule."""
    choices = HypothesisChoices(draw)
    drawn = _routes(choices, instance)
    return [route for route in drawn if "optional" not in instance.rules or choices.random() > 0.3]


class HypothesisChoices:
    """The methods of `random.Random` that the recipe uses, each as one draw. Choices shrink to the first option."""

    def __init__(self, draw):
        self.draw = draw

    def randint(self, low, high):
        return self.draw(st.integers(low, high))

    def choice(self, options):
        return options[self.randint(0, len(options) - 1)]

    def sample(self, options, count):
        return self.draw(st.permutations(options))[:count]

    def random(self):
        return 1 - self.randint(1, 20) / 20


def _instance(choices, name, most, mixed, lopsided):
    customers = choices.randint(max(1, most - 3), most)
    depots = choices.randint(1, 3)
    load_unit = choices.choice([1, 1, 0.1, 1e-6, 1e7])
    cost_unit = choices.choice([1, 1, 1, 1e-5, 1e6])
    demands = [load_unit * choices.choice([0, 1, 1, 2, 3, 3, 4, 2.5]) for _ in range(customers)]
    if lopsided:
        demands[0] *= GIANT
    total = sum(demands)

    def place():
        return {"x": cost_unit * choices.randint(0, 9), "y": cost_unit * choices.randint(0, 9)}

    def capacity(usual):
        exactly_some_customers = sum(choices.sample(demands, choices.randint(1, customers)))
        return choices.choice([*usual, *usual, total, UNLIMITED, exactly_some_customers])

    def depot(number):
        return Depot(
            id=str(number),
            **place(),
            capacity=capacity([0.6 * total, 0.8 * total, total / depots + load_unit]),
            opening_cost=cost_unit * choices.choice([0, 3, 10, 10.5, 40, 1e7]),
            required=choices.random() < 0.15,
        )

    def vehicle(number):
        return Vehicle(
            id=str(number),
            capacity=capacity([4 * load_unit, 5 * load_unit, 7 * load_unit]),
            fixed_cost=cost_unit * choices.choice([0, 0, 2, 15]),
            count=choices.choice([None, None, None, 0, 1, 2, 2, 3, 3]),
            distance_cost=choices.choice([1, 1, 1, 0, 1.5]),
        )

    lengths = choices.choice([[0, 1, 2, 5, 9, 30], [1.5, 2.25, 7.1, 20.3, 3.3], [1, 2, 3, 4, 8, 1e9]])
    matrix = _matrix(choices, customers + depots, [cost_unit * length for length in lengths])
    return Instance(
        name=name,
        depots=[depot(number) for number in range(depots)],
        customers=[Customer(id=str(number), **place(), demand=demand) for number, demand in enumerate(demands)],
        vehicles=[vehicle(number) for number in range(choices.choice([1, 1, 2]) if mixed else 1)],
        distance=choices.choice(["euclidean", "euclidean", "ceil100", matrix, matrix]),
    )


def _matrix(choices, size, entries):
    """Neither symmetric nor metric."""
    return [[choices.choice(entries) for _ in range(size)] for _ in range(size)]


def _routes(choices, instance):
    customers = range(len(instance.depots), len(instance.sites))
    groups = []
    for customer in choices.sample(customers, len(customers)):
        if not groups or choices.random() < 0.35:
            groups.append([])
        groups[-1].append(customer)
    depots = range(len(instance.depots))
    return [(choices.choice(depots), choices.choice(instance.vehicles), tuple(stops)) for stops in groups]


def _with_rules(choices, instance, rules, brim):
    if not rules:
        return instance
    allowed = [rule for rule in ALL_RULES if rule in rules]
    chosen = [rule for rule in allowed if choices.random() < 0.45] or [choices.choice(allowed)]
    maker = _RuleMaker(choices, instance, brim)
    if choices.random() < 0.7:
        maker.make_room()
    if {"windows", "duration", "hourly"} & set(chosen):
        maker.add_travel_times()
    for rule in chosen:
        getattr(maker, f"add_{rule}")()
    return maker.instance


class _RuleMaker:
    """Adds rules to an instance. Limits are set around what one random plan needs, so that they bind, often exactly."""

    def __init__(self, choices, instance, brim):
        self.choices = choices
        self.instance = instance
        self.brim = brim
        self.routes = _routes(choices, instance)
        self.time_unit = 1

    def change(self, section, **makers):
        """Set fields of each depot, customer or vehicle to what a function of it gives."""
        items = getattr(self.instance, section)
        changed = [replace(item, **{field: make(item) for field, make in makers.items()}) for item in items]
        self.instance = replace(self.instance, **{section: changed})

    def limit_near(self, needed):
        if self.brim and self.choices.random() < 0.4:
            on_the_tolerance = float(needed) / (1 + brute_force.TOLERANCE)
            return max(0.0, on_the_tolerance + self.choices.randint(-1, 2) * math.ulp(on_the_tolerance))
        return float(needed) * self.choices.choice([1, 1, 1, 1, 1.25, 1.25, 2, 0.9, 1 - 1e-7])

    def limit_for_routes(self, need):
        """A limit that one of the plan's routes, most often the one that needs most, just keeps."""
        needs = [need(depot, stops) for depot, _, stops in self.routes]
        return self.limit_near(self.choices.choice([max(needs), max(needs), *needs]))

    def sometimes(self, value, chance=0.7):
        return value if self.choices.random() < chance else None

    def make_room(self):
        """Loosen the capacities and counts, or few instances with several rules would have a plan."""
        total = sum(customer.demand for customer in self.instance.customers)
        self.change("depots", capacity=lambda depot: max(depot.capacity, self.choices.choice([total, 0.7 * total])))
        self.change(
            "vehicles",
            capacity=lambda vehicle: max(vehicle.capacity, self.choices.choice([total, 0.6 * total])),
            count=lambda vehicle: self.choices.choice([None, None, 3]),
        )

    def add_travel_times(self):
        size = len(self.instance.sites)
        rate = self.choices.choice([1, 1, 0, 0.7, 60, None, None])
        if rate is None:
            entries = self.choices.choice([[0, 0, 1, 5], [1, 2, 3, 20], [0.1, 0.2, 0.7, 4.4]])
            self.instance = replace(self.instance, travel_time=_matrix(self.choices, size, entries))
        else:
            self.instance = replace(self.instance, travel_time=rate)
        times = sorted(brute_force.travel_time(self.instance, *leg) for leg in pairwise(range(size)))
        self.time_unit = times[len(times) // 2] or 1
        self.change("customers", service_time=lambda _: self.time_unit * self.choices.choice([0, 0, 0.5, 1]))

    def timetable(self, depot, stops):
        return brute_force.timetable(self.instance, depot, stops, self.instance.depots[depot].ready_time)

    def add_windows(self):
        self.change("depots", ready_time=lambda _: self.time_unit * self.choices.choice([0, 0, 1, 3]))
        self.change("customers", ready_time=lambda _: self.time_unit * self.choices.choice([0, 0, 1, 2, 4, 8]))
        starts = {}
        for depot, _, stops in self.routes:
            for stop, start in zip(stops, self.timetable(depot, stops), strict=False):
                starts[self.instance.sites[stop].id] = start

        def closing(depot):
            return max(depot.ready_time, self.limit_for_routes(lambda *route: self.timetable(*route)[-1]))

        def deadline(customer):
            return max(customer.ready_time, self.limit_near(starts[customer.id]))

        self.change("depots", due_time=lambda depot: self.sometimes(closing(depot), 0.4))
        self.change("customers", due_time=lambda customer: self.sometimes(deadline(customer)))

    def add_duration(self):
        def duration(depot, stops):
            """On leaving at once, or somewhat later."""
            departure = self.instance.depots[depot].ready_time + self.time_unit * self.choices.choice([0, 1, 3, 8])
            return brute_force.timetable(self.instance, depot, stops, departure)[-1] - Fraction(departure)

        self.change("vehicles", max_duration=lambda _: self.sometimes(self.limit_for_routes(duration), 0.9))

    def add_length(self):
        length = partial(brute_force.length, self.instance)
        self.change("vehicles", max_distance=lambda _: self.sometimes(self.limit_for_routes(length), 0.9))

    def add_pickups(self):
        amounts = [0, *(customer.demand or 1 for customer in self.instance.customers)]
        self.change("customers", pickup=lambda _: self.choices.choice(amounts))

        def peak(_, stops):
            return max(brute_force.loads(self.instance, stops))

        self.change(
            "vehicles", capacity=lambda vehicle: self.sometimes(self.limit_for_routes(peak)) or vehicle.capacity
        )

    def add_volume(self):
        unit = self.choices.choice([1, 0.1, 1e5])
        self.change("customers", volume=lambda _: unit * self.choices.choice([1, 0, 1, 2, 3]))

        def volume(_, stops):
            return math.fsum(self.instance.sites[stop].volume for stop in stops)

        self.change("vehicles", max_volume=lambda _: self.sometimes(self.limit_for_routes(volume), 0.9))

    def add_homes(self):
        ids = [depot.id for depot in self.instance.depots]
        self.change("customers", depot=lambda _: self.sometimes(self.choices.choice(ids), 0.3))
        self.change("vehicles", depot=lambda _: self.sometimes(self.choices.choice(ids), 0.25))

    def add_limits(self):
        self.change("depots", max_routes=lambda _: self.choices.choice([None, 1, 1, 2, 2, 3, 0]))
        required = sum(depot.required for depot in self.instance.depots)
        self.instance = replace(self.instance, max_depots=self.sometimes(max(required, self.choices.randint(1, 2))))

    def add_roads(self):
        matrix = self.instance.matrix()
        share = self.choices.choice([0.1, 0.25, 0.5])
        for start, end in permutations(range(len(matrix)), 2):
            if self.choices.random() < share:
                matrix[start, end] = math.inf
        self.instance = replace(self.instance, distance=matrix)

    def typical_leg(self):
        lengths = sorted(length for length in self.instance.matrix().ravel().tolist() if 0 < length < math.inf)
        return lengths[len(lengths) // 2] if lengths else 1

    def add_optional(self):
        leg = self.typical_leg()
        share = self.choices.choice([0.5, 0.5, 1])
        self.change("customers", skip_cost=lambda _: self.sometimes(leg * self.choices.choice([1, 0, 2, 4, 50]), share))

    def add_skills(self):
        """A customer that must be served needs only skills that some vehicle has, though perhaps no one has all."""
        if len(self.instance.vehicles) == 1:
            first = self.instance.vehicles[0]
            dearer = replace(first, id="dear", fixed_cost=first.fixed_cost + self.typical_leg(), distance_cost=1.5)
            self.instance = replace(self.instance, vehicles=[first, dearer])
        choices = [(), ("cold",), ("crane",), ("cold", "crane")]
        self.change("vehicles", skills=lambda _: self.choices.choice(choices))
        on_offer = {skill for vehicle in self.instance.vehicles for skill in vehicle.skills}

        def needs(customer):
            wanted = self.choices.choice([(), (), *choices])
            return [skill for skill in wanted if skill in on_offer or customer.skip_cost is not None]

        self.change("customers", skills=needs)

    def add_open(self):
        self.change("vehicles", returns=lambda _: self.choices.random() < 0.3)

    def add_hourly(self):
        rate = self.typical_leg() / self.time_unit
        self.change("vehicles", time_cost=lambda _: rate * self.choices.choice([1, 0.25, 3, 0]))

    def add_handling(self):
        rate = self.typical_leg() / (max(customer.demand for customer in self.instance.customers) or 1)
        self.change("depots", handling_cost=lambda _: rate * self.choices.choice([1, 0, 0.3, 4]))

    def add_scenarios(self):
        customers = self.instance.customers

        def changes(name):
            """Some customers get another's amount, a part of their own, or nothing."""
            amounts = [getattr(customer, name) for customer in customers]
            if not any(amounts):
                return {}
            return {
                customer.id: self.choices.choice([own / 2, 0, self.choices.choice(amounts)])
                for customer, own in zip(customers, amounts, strict=True)
                if self.choices.random() < 0.5
            }

        def scenario(number):
            share_absent = self.choices.choice([0.3, 0.3, 0.5, 0, 0, 1])
            return Scenario(
                id=f"s{number}",
                weight=self.choices.choice([1, 0.5, 0.2, 3, 52]),
                demand=changes("demand"),
                pickup=changes("pickup"),
                volume=changes("volume"),
                absent=[customer.id for customer in customers if self.choices.random() < share_absent],
            )

        count = self.choices.choice([2, 2, 3, 1])
        self.instance = replace(self.instance, scenarios=[scenario(number) for number in range(count)])
