"""A quick estimate of what a set of depots costs. It orders the sets that are routed, and rules none out."""

import numpy as np

from lrp.planning.two_stage.problem import Depots, TwoStageProblem


class RadialEstimate:
    """Each customer pays for its share of a vehicle's trip from the nearest open depot and back.

    That is the radial distance of Haimovich and Rinnooy Kan (1985), the part of the routing cost that depends most
    on the depots.
    """

    def __init__(self, problem: TwoStageProblem) -> None:
        self._problem = problem
        instance = problem.instance
        depots = len(instance.depots)
        vehicle = max(instance.vehicles, key=lambda each: (each.count != 0, each.capacity))
        position = {customer.id: at for at, customer in enumerate(instance.customers)}
        trips = np.zeros(len(instance.customers))  # [customer]: its weighted share of trips.
        for weight, plain in zip(problem.weights, problem.plain, strict=True):
            for customer in plain.customers:
                share = max(customer.demand, customer.pickup) / vehicle.capacity if vehicle.capacity else 1.0
                trips[position[customer.id]] += weight * max(share, 1 / len(plain.customers))
        matrix = instance.matrix()
        round_trips = matrix[:depots, depots:] + matrix[depots:, :depots].T  # [depot, customer]
        # A customer without a direct road may still be reached by way of others.
        round_trips[np.isinf(round_trips)] = round_trips.max(where=np.isfinite(round_trips), initial=0.0)
        self._costs = round_trips * trips * vehicle.distance_cost

    def __call__(self, depots: Depots) -> float:
        """The estimate for a set."""
        nearest = self._costs[sorted(depots)].min(axis=0) if depots else self._costs.max(axis=0)
        return self._problem.opening(depots) + float(nearest.sum())
