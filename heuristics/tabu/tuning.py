"""The constants of `tabu`. They depend on the size of the instance; the ablation changes them."""

import math
from dataclasses import dataclass, field, replace

from heuristics.tabu.model.penalties import Adaptation
from heuristics.tabu.routing.annealing import Moves

# Customers. With fewer, any change concerns all of a plan, and one route too many can put the best depots far behind.
SMALLEST_MEDIUM = 40
SMALLEST_LARGE = 100  # From here on, a change or a violation concerns only a small part of a plan.


def _shaking(moves: Moves) -> Moves:
    return moves._replace(move_route_rate=0.12, start_route_rate=0.25, swap_vehicles_rate=0.2)


@dataclass(frozen=True)
class Tuning:
    """The parameters of the search, with the values for small instances.

    Shares are of the whole budget, and temperatures are in typical legs.
    """

    moves: Moves = field(default_factory=Moves)
    adaptation: Adaptation = field(default_factory=Adaptation)
    paces_penalties: bool = False  # If so, the weights adapt more slowly in a long annealing of many customers.
    surcharge: float = 0.1  # On any violation of a rule, as a share of a typical one.
    start_temperature: float = 1.0  # Of an annealing that should forget its starting plan.
    warm_temperature: float = 0.5  # Of one that starts from the plan of a neighbouring set of depots.
    child_temperature: float = 0.2
    final_temperature: float = 0.04

    # Annealings that shake the plan.
    shaken_customers: float = 12.0  # Their share is this over the number of customers.
    shaking_temperature: float = 2.5
    shaking_moves: Moves = field(default_factory=lambda: _shaking(Moves()))

    start_share: float = 0.2  # For a cool annealing of the caller's plan, if there is one.

    # The tabu search on the estimate, and trials of the sets of depots that it ranks first.
    estimate_steps: int = 100
    tenure: int = 2
    most_sets: int = 128
    trial_iterations: float = 20.0  # For each customer.
    trial_share: float = 0.12
    joint_sets: int = 12  # The joint trial may use the depots of this many sets, or of all that had a trial.
    joint_trial: float = 2.0  # Its length, in trials.

    # The race, which gets what the other phases leave.
    survivors: float = 0.3  # The share of the sets that enters each round.

    # The genetic phase, and a last annealing of the best plan.
    genetic_share: float = 0.6
    child_iterations: float = 25.0  # For each customer.
    seam_iterations: float = 0.0  # If above 0, a child is annealed only at its seams, with so many for each customer.
    fewest_children: int = 25  # A budget that pays for fewer goes to the race instead.
    population: float = 0.5  # Times the square root of the number of children.
    spacing: float = 0.3  # The share of legs in which parents differ, at first.
    relocation_share: float = 0.2  # Of the genetic phase, at most, for children that have one parent and other depots.
    revival_rate: float = 0.3  # The share of those whose depots are a set that was routed before.
    polish_share: float = 0.06  # Under a time limit, the last set partitioning comes out of this.

    # Set partitioning.
    partitions: int = 2  # In a run.
    partitioned_routes: int = 250  # The most that enter the integer program. HiGHS takes ten times as long over 600.
    partition_share: float = 0.05  # Of a time limit, at most, for each.


# In a long annealing, many small ruins gain more than fewer large ones.
_MEDIUM_MOVES = Moves(mean_removed=6.0, neighbours=10, swap_tails_rate=0.3)
_MEDIUM = Tuning(
    moves=_MEDIUM_MOVES,
    shaking_moves=_shaking(_MEDIUM_MOVES),
    # A violation takes longer to find and repair, so a larger step overshoots.
    adaptation=Adaptation(penalty_step=1.03),
    start_temperature=1.3,
    trial_iterations=45.0,  # A brief routing says less.
    genetic_share=0.45,
    population=0.7,
)

_LARGE_MOVES = Moves(
    mean_removed=6.0,
    neighbours=16,
    route_ends=8,
    ruins_per_centre=8,
    fault_rate=0.3,
    most_tail_overload=1.5,
    swap_tails_rate=0.5,
)
# Windows fix the order of the stops, so it takes larger moves, and more heat, to get from one good plan to the next.
_WINDOW_MOVES = _LARGE_MOVES._replace(
    mean_removed=9.0, window_neighbours=20, most_tail_overload=math.inf, start_route_rate=0.08
)


def tuning_for(customers: int, *, has_windows: bool = False, has_one_depot: bool = False) -> Tuning:
    """The constants for an instance of this size and kind."""
    if customers < SMALLEST_MEDIUM:
        return Tuning()
    if customers < SMALLEST_LARGE:
        return _MEDIUM
    moves = _WINDOW_MOVES if has_windows else _LARGE_MOVES
    large = replace(
        _MEDIUM,
        moves=moves,
        shaking_moves=_shaking(moves),
        paces_penalties=True,
        surcharge=0.05,
        trial_iterations=min(150.0, customers / 2),
        genetic_share=0.35,
        seam_iterations=60.0,
        fewest_children=max(_MEDIUM.fewest_children, customers // 10),
        population=0.5,
    )
    if has_windows:
        return replace(large, start_temperature=2.0, final_temperature=0.07)
    if has_one_depot:  # Annealings then differ little, and one long one holds out against a population for longer.
        return replace(large, fewest_children=max(large.fewest_children, customers**2 // 500))
    return large
