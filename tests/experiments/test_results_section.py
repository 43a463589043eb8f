import shlex
import shutil
import subprocess

import pytest

from lrp.cli import main
from tests.support import ROOT, rows_of
from tests.test_docs import blocks

PAGE = ROOT / "docs" / "results-section.md"


@pytest.mark.usefixtures("in_this_process")
def test_the_page_runs_as_printed(here):
    solver, script = blocks(PAGE, "py")
    (here / "grasp.py").write_text(solver)
    for command in blocks(PAGE, "sh"):
        program, *words = shlex.split(command.replace("\\\n", ""))
        assert (program, main(words)) == ("lrp", 0)
    rows = rows_of("sweep")
    assert (len(rows), {row["status"] for row in rows}) == (8 * 4 * 3, {"feasible"})
    assert "grasp(choices=3, polish=True) mean" in (here / "sweep" / "table.md").read_text()
    for plot in ("convergence", "primal-integral", "performance-profile"):
        assert "grasp(choices=2, polish=False)" in (here / "sweep" / f"{plot}.svg").read_text()
    exec(script, {})

    if not shutil.which("pdflatex"):
        pytest.skip("all but the LaTeX ran, since that is not installed")
    (here / "paper.tex").write_text(*blocks(PAGE, "latex"))
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], capture_output=True, check=False)
    assert done.returncode == 0, done.stdout.decode()
