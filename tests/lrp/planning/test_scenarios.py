"""`exact`, `tabu` and `rank` with scenarios, held to brute force."""

import itertools
from dataclasses import replace
from math import inf

import pytest

import lrp
from lrp.planning import ranking as ranking_module
from lrp.planning import scenarios
from lrp.planning.two_stage import screening, superset
from lrp.planning.two_stage import search as search_module
from lrp.planning.two_stage.ledger import Ledger
from lrp.planning.two_stage.problem import DepotNode, TwoStageProblem
from lrp.planning.two_stage.proof import DepotTree
from lrp.planning.two_stage.refining import Refiner
from lrp.planning.two_stage.subproblems import SubproblemAnswer, SubproblemRunner
from lrp.solving import registry
from lrp.solving.clock import Clock
from tests import brute_force, strategies
from tests.support import changed

pytestmark = pytest.mark.filterwarnings("ignore:.*(no road|placeholder|stands for)")
RULES = tuple(
    rule for rule in strategies.ALL_RULES if rule in registry.find("exact").RULES & registry.find("tabu").RULES
)
SLACK = 1 + 2 * brute_force.TOLERANCE


def drawn(seed):
    """Every other one has further rules beside its scenarios."""
    for attempt in itertools.count(1000 * seed):
        instance = strategies.awkward(attempt, most=4, rules=(*RULES, "scenarios") if seed % 2 else ("scenarios",))
        if instance.scenarios:
            return instance


@pytest.fixture
def week():
    """East is at a and west at b, 10 apart. A depot costs 9, and a trip to the far customer 20.

    On its own, each day opens its near depot. For both days, at weights 1 and 2: both cost 18, west 29 and east 49.
    """
    return lrp.Instance(
        name="week",
        depots=[lrp.Depot(id=name, x=x, y=0, capacity=9, opening_cost=9) for name, x in (("east", 10), ("west", 0))],
        customers=[lrp.Customer(id="a", x=10, y=0, demand=2), lrp.Customer(id="b", x=0, y=0, demand=2)],
        vehicles=[lrp.Vehicle(id="van", capacity=9, fixed_cost=0)],
        scenarios=[lrp.Scenario(id="mon", weight=1, absent=["b"]), lrp.Scenario(id="fri", weight=2, absent=["a"])],
    )


def listed(ranking):
    return [(each.open_depots, pytest.approx(each.cost)) for each in ranking.sets]


def assert_ranks(ranking, expected, top):
    """Sets that tie may come in any order."""
    assert ranking.status == ("optimal" if expected else "infeasible"), ranking.reason
    assert [each.cost for each in ranking.sets] == pytest.approx([cost for cost, _ in expected[:top]], rel=2e-9)
    costs = {depots: cost for cost, depots in expected}
    assert all(each.cost == pytest.approx(costs[frozenset(each.open_depots)], rel=2e-9) for each in ranking.sets)


@pytest.mark.parametrize("seed", range(16))
def test_exact_and_rank_agree_with_brute_force(seed):
    instance = drawn(seed)
    brute_force.assert_proves(lrp.solve(instance, "exact"), brute_force.optimum(instance))
    assert_ranks(lrp.rank(instance, top=4), brute_force.ranking(instance), 4)


@pytest.mark.parametrize("seed", range(8))
def test_rank_needs_no_scenarios(seed):
    instance = strategies.awkward(seed, most=4, rules=RULES if seed % 2 else ())
    assert_ranks(lrp.rank(instance, top=seed % 3 + 1), brute_force.ranking(instance), seed % 3 + 1)


class CountingClock(Clock):
    """Stops when it has been looked at so many times."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def left(self):
        self.looks -= 1
        return super().left if self.looks > 0 else 0.0


def test_the_bounds_hold_whenever_it_is_stopped():
    unproven = 0
    for seed in range(4):
        instance = drawn(seed)
        optimum, expected = brute_force.optimum(instance), brute_force.cost_of_each_set(instance)
        registry.load("exact", instance)
        for looks in (1, 20, 60, 120, 180, 250, 350, 500):
            settings = lrp.Settings(options={"heuristic_start": seed % 2 == 0})
            result = scenarios.solve("exact", instance, settings, CountingClock(looks))
            assert (inf if result.status == "infeasible" else result.bound) <= optimum * SLACK
            assert result.plan is None or lrp.check(instance, result.plan)
            clock = CountingClock(looks)
            ledger = Ledger(TwoStageProblem(instance))
            ranking = ranking_module._rank(ledger, SubproblemRunner(clock), clock, 2, 0, None)
            assert all(each.bound <= expected[frozenset(each.open_depots)] * SLACK for each in ranking.sets)
            if ranking.status in ("optimal", "infeasible"):
                assert_ranks(ranking, brute_force.ranking(instance), 2)
            unproven += ranking.status == "feasible"
    assert unproven


def test_the_week_is_ranked_with_what_its_scenarios_are_worth(week):
    ranking = lrp.rank(week)
    assert listed(ranking) == [(("east", "west"), 18), (("west",), 29), (("east",), 49)]
    assert (ranking.status, ranking.stochastic_solution_value) == ("optimal", 0)
    assert ranking.perfect_information_value == pytest.approx(9)


def test_planning_on_the_average_may_cost_more_or_fail(week):
    """The average has both customers at once, which makes a second depot worth its cost. In truth a is rare."""
    rare = replace(week, scenarios=[replace(week.scenarios[0], weight=0.1), week.scenarios[1]])
    assert lrp.rank(rare).stochastic_solution_value == pytest.approx(18 - 11)
    peak = [
        lrp.Scenario(id="mon", weight=9, absent=["a"]),
        lrp.Scenario(id="fri", weight=1, absent=["a"], demand={"b": 8}),
    ]
    average = lrp.rank(changed(week, west={"capacity": 3}, scenarios=peak)).average
    assert (average.open_depots, average.cost, average.fails_in, average.proven) == (("west",), None, ("fri",), True)


def test_max_depots_counts_the_depots_of_all_scenarios(week):
    assert listed(lrp.rank(replace(week, max_depots=1))) == [(("west",), 29), (("east",), 49)]
    tied = changed(week, max_depots=1, a={"depot": "east"}, b={"depot": "west"})
    assert lrp.solve(tied, "exact").status == lrp.rank(tied).status == "infeasible"
    assert lrp.solve(tied, "tabu", iterations=500).plan is None


def test_an_idle_depot_makes_no_runner_up_unless_it_is_required(week):
    spare = lrp.Depot(id="spare", x=99, y=0, capacity=1, opening_cost=0)
    assert listed(lrp.rank(replace(week, depots=[*week.depots, spare]), top=9)) == listed(lrp.rank(week))
    required = replace(week, depots=[*week.depots, replace(spare, required=True, opening_cost=1)], max_depots=2)
    assert listed(lrp.rank(required)) == [(("west", "spare"), 30), (("east", "spare"), 50)]


def test_a_scenario_may_have_no_customer(week):
    instance = replace(week, scenarios=[*week.scenarios, lrp.Scenario(id="sun", weight=5, absent=["a", "b"])])
    assert [lrp.solve(instance, solver).cost for solver in ("exact", "tabu")] == [18, 18]


def test_a_gap_ends_the_proof_with_a_bound_that_keeps_it():
    instance = lrp.generate(10, 3, seed=2, scenarios=3)
    result = lrp.solve(instance, "exact", gap=0.05)
    assert result.bound <= lrp.solve(instance, "exact").cost <= result.cost <= 1.05 * result.bound * SLACK


def test_tabu_gives_one_plan_for_a_seed_on_any_number_of_jobs():
    instance = lrp.generate(12, 4, seed=1, scenarios=4)
    alone, shared = (lrp.solve(instance, "tabu", seed=3, iterations=20_000, jobs=jobs) for jobs in (1, 2))
    assert alone.plan == shared.plan
    assert alone.plan.open_depots == lrp.solve(instance, "exact", start=alone.plan).plan.open_depots
    assert alone.trace[-1].cost == pytest.approx(alone.cost)


def test_under_a_time_limit_a_set_without_a_start_gets_as_many_iterations_as_one_with(week, monkeypatch):
    """Time stands still at 1 s, and each task says that it took a million iterations."""

    class StoppedWatch(Clock):
        elapsed = 1.0

    tasks = []

    class Runner(SubproblemRunner):
        def map(self, work, batch):
            for task in batch:
                tasks.append(task)
                yield task, SubproblemAnswer(None, iterations=10**6)

    monkeypatch.setattr(search_module, "Clock", lambda limit, within: StoppedWatch(1 + limit))
    clock = StoppedWatch(10)
    search = search_module.DepotSearch(Ledger(TwoStageProblem(week)), Runner(clock), clock, iterations=None)
    search._route([(DepotNode.of(frozenset([0])), 0)], share=0.01)
    search._route([(DepotNode.of(frozenset([1])), 0)], share=0.01)
    assert [task.iterations for task in tasks] == pytest.approx([5000, 100_000], abs=1)


def test_a_start_is_kept_without_any_time(week):
    start = lrp.Plan(
        [lrp.Route(depot="west", customers=[name], scenario=day) for name, day in (("a", "mon"), ("b", "fri"))]
    )
    assert [lrp.solve(week, solver, time_limit=0, start=start).cost for solver in ("exact", "tabu")] == [29, 29]


@pytest.mark.parametrize("arguments", [{"top": 0}, {"top": 1.5}, {"jobs": 0}, {"time_limit": -1}])
def test_rank_refuses_bad_arguments(arguments, week):
    with pytest.raises(lrp.InputError, match="expected"):
        lrp.rank(week, **arguments)


@pytest.mark.parametrize("most_screened_customers", [0, 9], ids=["cuts", "screening"])
def test_every_bound_in_the_ledger_holds_for_every_set(most_screened_customers, monkeypatch):
    """Without a search first, so that a false bound would also hide the optimum."""
    monkeypatch.setattr(screening, "_MOST_CUSTOMERS", most_screened_customers)
    generated = [lrp.generate(4, 5, seed=seed, scenarios=2, rules="limits" if seed else ()) for seed in range(2)]
    for instance in [*generated, *map(drawn, range(24, 30))]:
        problem = TwoStageProblem(instance)
        ledger, clock = Ledger(problem), Clock()
        tree = DepotTree(ledger, SubproblemRunner(clock), top=2, lists=True)
        tree.run(clock)
        costs = brute_force.cost_of_each_set(instance)
        for depots in problem.root.sets():
            cost = costs.get(frozenset(problem.names(depots)), inf)
            assert ledger.bound(depots) <= cost * SLACK
            assert ledger.node_bound(DepotNode(depots, problem.usable)).value <= cost * SLACK or cost == inf
        expected = [cost for cost, _ in brute_force.ranking(instance)[:2]]
        assert [ledger.cost(depots) for depots in ledger.leaders(2)] == pytest.approx(expected)


@pytest.mark.parametrize("time_limit", [None, 1e6], ids=["at once", "in stages"])
def test_proofs_with_all_depots_open_change_no_ranking(time_limit, monkeypatch):
    proofs_up_to = Refiner.proofs_up_to
    calls = []
    monkeypatch.setattr(Refiner, "proofs_up_to", lambda *arguments: calls.append(1) or proofs_up_to(*arguments))
    instances = [lrp.generate(9, 4, seed=seed, scenarios=3, depot_room="tight", routes="short") for seed in range(4)]
    monkeypatch.setattr(superset, "_FEWEST_SURVIVORS", inf)
    expected = [listed(lrp.rank(instance)) for instance in instances]
    assert not calls

    monkeypatch.setattr(superset, "_FEWEST_SURVIVORS", -inf)
    rankings = [lrp.rank(instance, time_limit=time_limit) for instance in instances]
    assert [[(each.open_depots, each.cost) for each in ranking.sets] for ranking in rankings] == expected
    assert {ranking.status for ranking in rankings} == {"optimal"}
    assert len(calls) >= 2


class RunnerOutOfTime(SubproblemRunner):
    """Each task uses up its time, and gives this bound."""

    bound = 0.0

    def map(self, work, tasks):
        return ((task, SubproblemAnswer(None, self.bound, timed_out=True)) for task in tasks)


@pytest.mark.parametrize("node", [DepotNode.of(frozenset([0])), DepotNode(frozenset(), frozenset([0, 1]))])
def test_a_relaxation_that_ran_out_of_time_is_tried_again_only_with_far_more_and_loses_no_bound(node, week):
    clock = Clock(1e6)
    ledger, runner = Ledger(TwoStageProblem(week)), RunnerOutOfTime(clock)
    refiner = Refiner(ledger, runner, gap=None, seed=0)
    runner.bound = 5.0
    refiner.take([refiner.relaxations(node, inf, 0.1, Clock(1000))])
    first_bound = ledger.least_cost(node)
    assert first_bound >= 3 * 5 - 1e-9
    assert refiner.relaxations(node, inf, 0.1, Clock(1500)) is None

    runner.bound = 4.0
    refiner.take([refiner.relaxations(node, inf, 0.1, clock)])
    assert ledger.least_cost(node) == first_bound
    assert refiner.relaxations(node, inf, 0.1, clock) is None


def test_each_listed_set_gets_proofs_though_those_of_the_first_never_end(week):
    clock, proven = Clock(1e6), []

    class Runner(RunnerOutOfTime):
        def map(self, work, tasks):
            if work is screening.screen:
                yield from ((task, [0.0] * len(task.sets)) for task in tasks)
                return
            for task, reply in super().map(work, tasks):
                proven.extend([task.node.opened] * (task.step == "prove"))
                if len(proven) > 8:
                    clock.stop()
                yield task, reply

    ledger = Ledger(TwoStageProblem(week))
    for each in lrp.rank(week).sets:
        ledger.add_whole_plan(each.plan)
    DepotTree(ledger, Runner(clock), top=3, lists=True).run(clock)
    assert set(proven) == {frozenset([0]), frozenset([1])}  # With both depots open, the routes cost nothing.


@pytest.mark.parametrize("seed", range(3))
def test_the_cuts_of_the_root_bound_each_scenario_on_its_own(seed):
    problem = TwoStageProblem(lrp.generate(7, 4, seed=seed, scenarios=3))
    ledger, clock = Ledger(problem), Clock()
    refiner = Refiner(ledger, SubproblemRunner(clock), gap=None, seed=0)
    refiner.take([refiner.relaxations(problem.root, inf, 1.0, clock)])
    for scenario, bound in enumerate(ledger.wait_and_see_bounds()):
        optimum = lrp.solve(problem.subproblem(scenario, problem.root), "exact").cost
        assert 0.8 * optimum < bound <= optimum * SLACK


def test_a_cluster_gives_the_same_ranking(week):
    """Without scenarios, its threads share the sets."""
    plain = lrp.generate(7, 4, seed=1)
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    local = {
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": None,
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=3, processes=False, **local) as cluster:
        for instance in (week, plain):
            assert listed(lrp.rank(instance, cluster=cluster.scheduler_address)) == listed(lrp.rank(instance))
