"""The constants of `tabu`. One set serves all instances; the ablation and the gate's study change them."""

from dataclasses import dataclass, field

from heuristics.tabu.model.penalties import Adaptation
from heuristics.tabu.routing.annealing import Moves


@dataclass(frozen=True)
class Tuning:
    """Shares are of the whole budget. Temperatures are in typical legs."""

    moves: Moves = field(default_factory=Moves)
    adaptation: Adaptation = field(default_factory=Adaptation)
    surcharge: float = 0.1  # On any breach of a rule, as a share of a typical one.
    start_temperature: float = 1.0  # Of an annealing that should forget its starting plan.
    warm_temperature: float = 0.5  # Of one that starts from the plan of a neighbouring set of depots.
    child_temperature: float = 0.2
    final_temperature: float = 0.02

    # Trials of the sets of depots that the estimate ranks first.
    estimate_steps: int = 100
    most_sets: int = 128
    trial_iterations: float = 20.0  # For each customer.
    ranked_share: float = 0.06

    # The tabu search on real costs.
    walk_share: float = 0.1
    walk_width: int = 4  # New sets routed at each step.
    tenure: int = 1

    # The race, which gets what the other phases leave.
    survivors: float = 0.3  # The share of the sets that enters each round.

    # Breeding, and a last annealing of the best plan.
    breed_share: float = 0.5
    child_iterations: float = 15.0  # For each customer.
    fewest_children: int = 25  # A budget that pays for fewer goes to the race instead.
    population: float = 0.5  # Times the square root of the number of children.
    spacing: float = 0.3  # The share of legs in which parents differ, at first.
    relocation_rate: float = 0.15  # The share of children that have one parent, and other depots.
    polish_share: float = 0.03
