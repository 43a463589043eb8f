"""A proof on several threads gives the verdict of one."""

import inspect
import itertools
import math
import threading
import traceback
from collections import defaultdict

import pytest
from hypothesis import given

import lrp
from lrp.solving.checking import checked
from lrp.solving.clock import Clock
from lrp.solving.registry import load
from milp import exact, shortcuts
from milp.branch_and_price.errors import StartAgain
from milp.branch_and_price.processor import NodeProcessor
from milp.branch_and_price.strategy import FORCED_PATHS, Strategy
from milp.incumbent import Incumbent
from milp.shortcuts import HeuristicSchedule
from tests.brute_force import assert_proves, optimum
from tests.strategies import instances
from tests.support import CountingClock

BRANCHING = FORCED_PATHS["branching"]


def prove(instance, strategy, jobs, clock=None, **settings):
    load("exact", instance)
    return checked(instance, exact.solve(instance, lrp.Settings(jobs=jobs, **settings), clock or Clock(), strategy))


def needing_many_nodes(seed):
    return lrp.generate(11, 3, seed=seed, depot_room="tight", routes="short")


@given(instances())
def test_three_jobs_equal_brute_force(instance):
    assert_proves(prove(instance, BRANCHING, jobs=3), optimum(instance))


@pytest.mark.parametrize("seed", range(3))
def test_nodes_are_shared_among_no_more_processors_than_jobs_and_no_thread_is_left(seed, monkeypatch):
    instance = needing_many_nodes(seed)
    expected = lrp.solve(instance, "exact").cost
    pricers = set()
    process = NodeProcessor.process

    def noting(processor, node):
        pricers.add(processor.pricer)
        return process(processor, node)

    monkeypatch.setattr(NodeProcessor, "process", noting)
    threads = set(threading.enumerate())
    assert_proves(prove(instance, BRANCHING, jobs=2), expected)
    assert len({id(pricer.state_space) for pricer in pricers}) == 2
    assert set(threading.enumerate()) <= threads


def test_no_bound_exceeds_the_optimum_wherever_two_jobs_stop():
    instance = needing_many_nodes(0)
    cost = lrp.solve(instance, "exact").cost
    prove(instance, BRANCHING, jobs=2, clock=(whole := CountingClock(10**9)))
    limits = range(1, whole.looks, whole.looks // 10)
    results = [prove(instance, BRANCHING, jobs=2, clock=CountingClock(limit)) for limit in limits]
    assert all(result.bound <= cost * (1 + 1e-9) for result in results)
    assert any(result.status != "optimal" for result in results)


def test_a_search_that_starts_again_beside_a_running_node_loses_no_plan(monkeypatch):
    instance = needing_many_nodes(1)
    expected = lrp.solve(instance, "exact").cost
    process = NodeProcessor.process
    calls = iter(range(10**9))

    def failing_once(processor, node):
        if next(calls) == 2:
            raise StartAgain
        return process(processor, node)

    monkeypatch.setattr(NodeProcessor, "process", failing_once)
    assert_proves(prove(instance, BRANCHING, jobs=2), expected)
    assert next(calls) > 4


class FallingCutoff:
    """Lowers the cutoff just before one of its reads, as another thread may. It notes which callers make each read."""

    def __init__(self, monkeypatch):
        self.reads_by_callers = defaultdict(list)
        self.fall(at=None, to=None)
        cutoff = Incumbent.cutoff.fget

        def read(incumbent):
            number = next(self._reads)
            frames = itertools.islice(traceback.walk_stack(inspect.currentframe().f_back), 5)
            self.reads_by_callers[tuple((frame.f_code, line) for frame, line in frames)].append(number)
            if number == self._at:
                incumbent._wanted_under = self._to
            return cutoff(incumbent)

        monkeypatch.setattr(Incumbent, "cutoff", property(read))

    def fall(self, at, to):
        self._reads = itertools.count()
        self._at, self._to = at, to


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("share_of_optimum", [0, 0.5])
def test_the_cutoff_may_fall_between_any_two_reads(share_of_optimum, monkeypatch):
    instance = needing_many_nodes(1)
    cost = lrp.solve(instance, "exact").cost
    cutoff = FallingCutoff(monkeypatch)

    def bound():
        return exact.solve(instance, lrp.Settings(), Clock(), FORCED_PATHS["everything"]).bound

    assert bound() == pytest.approx(cost)
    first_and_second_reads = sorted(read for reads in cutoff.reads_by_callers.values() for read in reads[:2])
    bounds = []
    for read in first_and_second_reads:
        cutoff.fall(at=read, to=share_of_optimum * cost)
        bounds.append(bound())
    assert share_of_optimum * cost <= min(bounds) < cost
    assert max(bounds) <= cost * (1 + 1e-9)


def test_a_heuristic_that_runs_beside_the_proof_is_stopped_with_it_and_its_fault_is_raised(monkeypatch):
    instance = lrp.generate(14, 3)
    plan = lrp.solve(instance, iterations=100).plan
    is_running = threading.Event()
    call_if_due = HeuristicSchedule.call_if_due

    def calling_and_waiting(schedule, depots):
        call_if_due(schedule, depots)
        assert not depots or is_running.wait(60)

    # However slow the machine, the first call on a set of depots is then due, and begins before the proof ends.
    monkeypatch.setattr(shortcuts, "_BRIEF_CALLS_SHARE", math.inf)
    monkeypatch.setattr(shortcuts, "_FIRST_CALL_AFTER_SECONDS", math.inf)
    monkeypatch.setattr(HeuristicSchedule, "call_if_due", calling_and_waiting)

    def find_start(seconds, depots, iterations, within):
        if not depots:
            return plan
        is_running.set()
        while not within.stopped:
            threading.Event().wait(0.001)
        raise RuntimeError("stopped")

    with pytest.raises(RuntimeError, match="stopped"):
        prove(instance, Strategy(subsets=False), jobs=2, find_start=find_start)


def test_solve_takes_jobs():
    instance = lrp.generate(24, 3, routes="short")
    assert_proves(lrp.solve(instance, "exact", jobs=2), lrp.solve(instance, "exact").cost)
