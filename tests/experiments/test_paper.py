import pytest

from experiments import paper
from experiments.reporting import paper_cases


@pytest.mark.usefixtures("in_this_process")
def test_the_papers_plans_get_their_verdicts(here, capsys):
    assert paper.main(["paper-8", "--runs", "2", "--out", "out"]) == 0
    assert "666.405697" in capsys.readouterr().out
    rows = paper_cases.printed_table(list(paper_cases.REPORTED)).rows
    assert "customer '14' is not served" in rows[1][3]
    assert [row[2:] for row in (rows[0], *rows[2:])] == [
        ["666.406", "valid"],
        ["832.557", "valid"],
        ["1191.191", "valid, but its cost is not the one reported"],
        ["2030.976", "valid"],
    ]
