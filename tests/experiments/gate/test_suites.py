"""Other problems, the user's own instances, declined instances, and solvers that ignore the seed."""

import shutil
from dataclasses import replace

import pytest

import lrp
from experiments.execution.tasks import DECLINED, Outcome
from experiments.gate import command, extend, suite
from experiments.gate.baseline import LARGE_FILES, read_baseline, shipped_path
from experiments.gate.families import CORE_SIZE, Family, member
from experiments.gate.runs import AMPLE_RUNS
from tests.brute_force import optimum as brute_force_optimum

SHIPPED_FAMILIES = [Family(problem) for problem in ("lrp", "clrp", "mdvrp", "cvrp", "shops")]
SHIPPED_FAMILIES += [Family(problem, ("windows",)) for problem in ("lrp", "cvrp")]
CVRP = ("--problem", "cvrp")


@pytest.mark.parametrize("family", SHIPPED_FAMILIES, ids=lambda family: family.name)
def test_a_shipped_suite_is_what_the_generator_still_makes(family):
    optima = suite.read_optima(family)
    assert len(optima) >= CORE_SIZE
    assert [number for number in list(optima)[::41] if not optima[number].holds_for(member(family, number))] == []
    assert optima[0].optimum == pytest.approx(brute_force_optimum(member(family, 0)))
    assert read_baseline(shipped_path(family)).suite == family


def test_the_large_suite_has_its_sizes_and_a_baseline_on_all_of_it():
    entries = suite.read_large_suite()
    sizes = [len(entry.instance.customers) for entry in entries]
    assert (min(sizes), max(sizes)) == (40, 60)
    stored = {series.fingerprint: series.optimum for series in read_baseline(shipped_path(LARGE_FILES)).series}
    assert stored == {entry.instance.fingerprint: entry.optimum for entry in entries}


@pytest.mark.parametrize(("factor", "status", "large_runs"), [(1, 0, 96), (1.01, 1, 48)])
def test_our_search_is_held_to_the_large_suite_too(factor, status, large_runs, bench):
    baselines = [read_baseline(shipped_path(each)) for each in (Family(), LARGE_FILES)]
    costs = {series.fingerprint: series.costs for baseline in baselines for series in baseline.series}

    def is_large(task):
        return len(task.instance.customers) >= 40

    bench.script = lambda task, _: costs[task.instance.fingerprint][task.seed] * (factor if is_large(task) else 1)
    assert command.main(["--strict", "--out", "out"]) == status
    assert sum(map(is_large, bench.tasks)) == large_runs
    printed = bench.capsys.readouterr().out
    assert "no worse than the baseline: pass" in printed
    assert f"no worse than the baseline, on lrp-40-60: {'fail' if status else 'pass'}" in printed


def test_adding_to_a_suite(here, monkeypatch, tiny, capsys):
    monkeypatch.setattr(suite, "SUITES", here)
    monkeypatch.setattr(extend.workers, "start", lambda jobs: InProcess())
    lrp.write(tiny, "tiny.json")
    assert extend.main(["tiny.json", "--count", "1"]) == 0
    assert extend.main(["--count", "1"]) == 0
    assert [(entry.instance, entry.optimum) for entry in suite.read_suite()] == [(tiny, 28)]
    optima = {number: proven.optimum for number, proven in suite.read_optima(Family()).items()}
    assert optima == pytest.approx({number: brute_force_optimum(member(Family(), number)) for number in (0, 1)})

    assert extend.main(["tiny.json"]) == 2
    assert "in the suite lrp already" in capsys.readouterr().err


class InProcess:
    def __enter__(self):
        return self

    def __exit__(self, *error):
        pass

    def map(self, function, items):
        return ((item, function(item)) for item in items)


def test_a_baseline_records_its_problem(bench):
    assert bench.gate(bench.seeded("same"), "--update", "--seeds", 2, *CVRP) == 0
    for flags in ([], ["--update", "--seeds", 2], CVRP):
        assert bench.gate(bench.seeded("same"), *flags) == 0
        assert {len(task.instance.depots) for task in bench.tasks} == {1}
    assert bench.gate(bench.seeded("same"), "--problem", "mdvrp") == 2
    assert "it was made with --problem cvrp" in bench.err


def test_a_suite_that_does_not_ship_is_proven_once(bench):
    family = Family("cvrp", ("volume",))
    bench.unprovable = {member(family, 7).name}
    assert bench.gate(bench.seeded("same"), "--update", "--seeds", 2, *CVRP, "--rules", "volume") == 0
    assert len(bench.proofs) > CORE_SIZE
    assert "not proven in time" in bench.verdict_line
    for flags in ([], ["--update", "--seeds", 2]):
        assert bench.gate(bench.seeded("same"), *flags) == 0
        assert len(bench.proofs) < 10
        assert {task.instance.rules for task in bench.tasks} == {frozenset({"volume"})}


def test_a_solver_that_ignores_the_seed_gets_more_instances(bench):
    assert bench.gate(bench.seeded("before", 0.8, ignores_seed=True), "--update", *CVRP) == 0
    baseline = read_baseline(bench.here / "own.json")
    assert (len(baseline.series), baseline.seeds) == (AMPLE_RUNS, 1)
    assert bench.gate(bench.seeded("before", 0.8, ignores_seed=True), "--strict") == 0
    assert len(bench.tasks) == 4 * CORE_SIZE
    assert bench.gate(bench.seeded("after", 0.8, ignores_seed=True), "--strict") == 0
    assert bench.gate(bench.seeded("after", 0.7, ignores_seed=True)) == 1


@pytest.mark.parametrize(("stream", "lost"), [("same", 1), ("other", 3)])
def test_such_a_solver_may_not_lose_plans_either(stream, lost, bench):
    bench.gate(bench.seeded("same", ignores_seed=True), "--update", "--seeds", 4, *CVRP)
    names = [member(Family("cvrp"), 50 + number).name for number in range(lost)]
    script = bench.seeded(stream, ignores_seed=True)
    assert bench.gate(lambda task, optimum: None if task.instance.name in names else script(task, optimum)) == 1
    assert "no plan where the baseline always did" in bench.out


def declining(script, most_customers):
    refusal = Outcome(DECLINED, reason="too large")
    return lambda task, optimum: refusal if len(task.instance.customers) > most_customers else script(task, optimum)


def test_declined_instances_are_counted_and_may_not_grow(bench):
    script = bench.seeded("same")
    assert bench.gate(declining(script, 29), "--update", "--seeds", 4) == 0
    assert bench.verdict_line.endswith("PASS (2 of 80 instances declined)")
    assert bench.gate(declining(script, 29)) == 0
    assert bench.verdict_line.endswith("PASS (2 of 80 instances declined)")
    assert bench.gate(script) == 0
    assert bench.verdict_line.endswith("PASS")
    assert bench.gate(declining(script, 28)) == 1
    assert "It declines instances that the baseline solved: C101-29x4-5085a" in bench.out
    assert bench.verdict_line.endswith("FAIL (7 of 80 instances declined)")


def test_a_solver_that_declines_everything_gets_no_baseline(bench):
    assert bench.gate(declining(None, 0), "--update") == 2
    assert "declines every instance of the suite (too large)" in bench.err


@pytest.fixture
def files(here):
    """Three instances in a folder. Their names are a, b and c."""
    for seed, name in enumerate("abc"):
        lrp.write(replace(lrp.generate(4, 2, seed=seed), name=name), here / "mine" / f"{name}.json")
    return "mine"


def test_own_instances_are_proven_once_and_need_not_be_named_again(bench, files, monkeypatch):
    assert bench.gate(bench.seeded("before"), files, "--update", "--first", 3) == 0
    assert len(bench.proofs) == 3
    assert bench.gate(bench.seeded("before"), "--update") == 0
    assert bench.proofs == []

    moved = bench.here / "moved"
    moved.mkdir()
    for name in (files, "own.json"):
        shutil.move(name, moved)
    assert bench.gate(bench.seeded("after"), "--baseline", moved / "own.json", "--strict") == 0
    assert bench.proofs == []
    assert {len(task.instance.customers) for task in bench.tasks} == {3}
    assert bench.gate(bench.seeded("after", 0.5), "--baseline", moved / "own.json") == 1


def test_an_edited_instance_is_not_judged_by_the_old_optimum(bench, files):
    bench.gate(bench.seeded("same"), files, "--update", "--seeds", 4)
    lrp.write(lrp.generate(4, 2, seed=9), "mine/b.json")
    assert bench.gate(bench.seeded("same")) == 2
    assert "is new or has changed" in bench.err


def costing(**costs):
    return lambda task, optimum: costs[task.instance.name]


@pytest.mark.parametrize(
    ("now", "verdict"),
    [
        (costing(a=100, b=102, c=103), "PASS"),
        (costing(a=100, b=100, c=103), "PASS"),
        (costing(a=104, b=102, c=103), "FAIL"),
        (costing(a=104, b=101, c=103), "FAIL"),
        (costing(a=100, b=104.5, c=102.5), "INCONCLUSIVE"),
    ],
)
def test_a_few_own_instances_judge_a_solver_that_ignores_the_seed(now, verdict, bench, files):
    bench.gate(costing(a=100, b=102, c=103), files, "--update", "--seeds", 4)
    bench.gate(now)
    assert bench.verdict_line.endswith(verdict)


def test_runs_too_few_to_fail_anybody_are_no_pass(bench, files):
    bench.gate(costing(a=100, b=100, c=100), files, "--update", "--seeds", 2)
    assert bench.gate(costing(a=150, b=150, c=150)) == 1
    assert "Too little evidence" in bench.out


@pytest.mark.parametrize(("cost", "status"), [(200, 0), (190, 0), (204, 1)])
def test_an_unproven_instance_is_judged_on_its_cost_and_marked(cost, status, bench, files):
    bench.unprovable = {"c"}
    assert bench.gate(costing(a=100, b=100, c=200), files, "--update", "--seeds", 4) == 0
    assert "hit rate 100.0%" in bench.out
    assert bench.gate(costing(a=100, b=100, c=cost), "--strict") == status
    assert "1 of 3 instances unproven" in bench.verdict_line


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["paper-8", "--update"], "no baseline ships for your instances"),
        (["--rules", "volume", "--update"], "no baseline ships for --problem lrp --rules volume"),
        (["paper-8", *CVRP], "leave them out with INSTANCE"),
        (["--first", "3"], "none is named"),
        (["mine/a.json", "--baseline", "mine/a.json", "--update"], "would overwrite an instance"),
    ],
)
def test_flags_that_do_not_go_together(flags, words, bench, files):
    assert command.main(flags) == 2
    assert words in bench.capsys.readouterr().err


@pytest.mark.parametrize(("seconds", "warnings"), [(0.001, 0), (0.5, 1)])
def test_a_slow_solver_is_told_how_long_it_will_take(seconds, warnings, bench):
    bench.gate(lambda task, optimum: Outcome("feasible", optimum, seconds=seconds), "--update", *CVRP, "--jobs", 2)
    assert bench.err.count("up to about 8 minutes (2,000 runs, 2 at a time)") == warnings
    assert bench.err.count("give --max-seconds 600") == warnings
