"""The name under which studies store the runs of `bench --pyvrp`."""

from experiments.peers.given_depots import solve

__all__ = ["solve"]
