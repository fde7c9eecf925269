"""In a real Jupyter kernel."""

import json

import pytest
from jupyter_client.manager import start_new_kernel

from tests.support import ROOT
from tests.test_docs import BLOCK

START = """
import numpy as np
from gutp_hpc import Instance, Network, solve
small = Instance([30, 40], [20, 25], [[4, 6], [5, 3]], [[3, 1], [1, 4]], suppliers=["<b>", "$x$"])
"""


@pytest.fixture(scope="module")
def cell():
    """Run some code; return all that it shows. With `interrupt_at`, stop it when that is shown."""
    manager, client = start_new_kernel(startup_timeout=120)

    def run(code, interrupt_at=None):
        shown = {"text": ""}

        def take(message):
            nonlocal interrupt_at
            shown.update(message["content"].get("data", {}))
            shown["text"] += message["content"].get("text", "")
            if interrupt_at and interrupt_at in shown["text"]:
                interrupt_at = None
                manager.interrupt_kernel()

        reply = client.execute_interactive(code, output_hook=take, timeout=240)["content"]
        assert reply["status"] == "ok", reply["traceback"]
        return shown

    run(START)
    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_a_problem_a_result_and_a_plot_show_themselves(cell):
    problem, result = (cell(code)["text/html"] for code in ("small", "solve(small)"))
    assert "4 of 4 lanes" in problem and "proven optimal" in result and "<img" in result
    assert all("&lt;b&gt;" in html and "<b>" not in html for html in (problem, result))
    assert "image/png" in cell("solve(small).plot('flows')")


def test_an_interrupt_keeps_the_best_plan(cell):
    code = """
cost, trip = np.random.default_rng(0).uniform(1, 9, (2, 30, 30))
hard = Instance([20] * 30, [17] * 30, cost, trip_cost=100 * trip)
result = solve(hard, "exact", time_limit=200)
print("kept", result.optimal, result.plan.sum().round(), result.seconds < 150)
"""
    shown = cell(code, interrupt_at="an interrupt keeps it")["text"]
    assert "best plan so far" in shown and "kept False 510.0 True" in shown


def test_the_notebook_is_the_tutorial_and_runs(cell, tmp_path):
    notebook = json.loads((ROOT / "docs" / "researcher.ipynb").read_text())
    codes = ["".join(each["source"]) for each in notebook["cells"] if each["cell_type"] == "code"]
    blocks = BLOCK.findall((ROOT / "docs" / "researcher.md").read_text())
    assert codes == [body.strip() for _, _, body in blocks]
    cell(f"%cd -q {tmp_path}")
    assert "report/index.html" in [cell(code)["text"] for code in codes][-1]
    assert "gutp_hpc._" not in "".join(codes)
    page = (tmp_path / "report/index.html").read_text()
    assert "Three ideas: against CSC-AGA" in page and "the paper" not in page.lower()
