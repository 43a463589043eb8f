"""The constants of `tabu`. One set serves all instances; the ablation and the gate's study change them."""

from dataclasses import dataclass, field

from heuristics.tabu.routing.annealing import Mix


@dataclass(frozen=True)
class Tuning:
    """Shares are of the whole budget. Temperatures are in typical legs."""

    mix: Mix = field(default_factory=Mix)
    chill: float = 0.02  # The temperature at which every annealing ends.

    # First looks, at the sets of depots that the estimate ranks first.
    estimate_steps: int = 100
    most_sets: int = 128
    brief: float = 20.0  # Iterations per customer.
    ranked_share: float = 0.06
    heat: float = 1.0

    # The tabu search on real costs.
    walk_share: float = 0.1
    walk_width: int = 4  # New sets routed at each step.
    tenure: int = 1
    warm_heat: float = 0.5

    # The race, which gets what the other phases leave.
    survivors: float = 0.3  # Of the sets, in each round.

    # Breeding, and a last annealing of the best plan.
    breed_share: float = 0.5
    child: float = 15.0  # Iterations per customer.
    fewest_children: int = 25  # A budget that pays for fewer goes to the race instead.
    child_heat: float = 0.2
    population: float = 0.5  # Times the square root of the number of children.
    spacing: float = 0.3  # The share of legs in which parents differ, at first.
    relocate: float = 0.15  # The share of children that have one parent, and other depots.
    polish_share: float = 0.03
