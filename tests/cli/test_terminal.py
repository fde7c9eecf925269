import json
import os
import pty
import re
import select
import signal
import subprocess
import sys

import pytest

from gutp_hpc._output.progress import describe
from tests.cases import site_cases
from tests.support import ROOT

TRUCKS = ROOT / "instances" / "trucks_S1_30x100_1.json"


def interrupted(*arguments):
    """Press Ctrl-C at the first line of progress. Returns the status, output and terminal."""
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "gutp_hpc", "solve", *map(str, arguments), "--json"]
    process = subprocess.Popen(
        [*command, "--time-limit", "600"], stdout=subprocess.PIPE, stderr=theirs, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )  # fmt: skip
    try:
        shown = b""
        while b", gap " not in shown:
            assert select.select([ours], [], [], 120)[0], shown
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        output = process.communicate(timeout=120)[0]
        return process.returncode, json.loads(output), (shown + os.read(ours, 2**16)).decode()
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)


@pytest.mark.parametrize("algorithm", ["csc-ma", "exact"])
def test_progress_and_ctrl_c_with_trucks(algorithm):
    status, result, shown = interrupted(TRUCKS, "--algorithm", algorithm, "--prefer", "cost")
    best = re.search(r"\d+ s  cost: best ([\d,.]+), bound [\d,.]+, gap", shown)[1]
    assert status == 3 and "the best plan so far" in shown and not result["optimal"]
    assert result["cost"] <= float(best.rstrip(",").replace(",", "")) + 0.5 and result["flows"]


def test_progress_and_ctrl_c_with_sites(tmp_path):
    network = site_cases.generated((20, 40, 100), 5, 0)
    tables = {name: getattr(network, name) for name in ("sites", "supply", "demand", "lanes")}
    (tmp_path / "n.json").write_text(json.dumps(tables))
    status, result, _ = interrupted(tmp_path / "n.json")
    assert status == 3 and result["open"] and not result["optimal"]


def test_what_the_line_says():
    assert describe((1, 2.5), 110, 100) == "cost + 2.5 × emission: best 110, bound 100, gap 10.00%"
    assert describe((0, 1), float("inf"), 0) == "emission: best none yet, bound 0"
