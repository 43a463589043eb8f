"""The former home of `lrp.solving.workers`."""

from lrp.solving.workers import Died, Item, Pool, Workers, all_cores, start

__all__ = ["Died", "Item", "Pool", "Workers", "all_cores", "start"]
