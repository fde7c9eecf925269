"""`gutp replay`."""

import json
import shutil
import subprocess
import sys

import h5py
import pytest

from gutp_hpc import read_results, run
from tests.support import HEURISTICS, ROOT, TWO_MODES

SAME = "The repeat has the same bits."
INSTANCE = f'instances = ["{ROOT}/instances/S1_3x5_1.json"]'
OWN = """
variant = [
    { label = "rule", algorithm = "csc-aga", controller = "mine:PapersRule" },
    { algorithm = "fp-ga", mutation = "mine:our_mutation", crossover = "mine:our_crossover" },
    { algorithm = "mine:random_search", population = 7 },
    { algorithm = "greedy:solve" },
]
"""


def done(folder, study):
    shutil.copy(ROOT / "tests/cases/own_parts.py", folder / "mine.py")
    shutil.copy(ROOT / "jobs/greedy.py", folder)
    (folder / "job.toml").write_text(f'output = "out.h5"\n[[study]]\n{study}')
    with run(folder / "job.toml", workers=1) as results:
        return folder / "out.h5", range(len(results))


def apart(*arguments, typed=""):
    command = [sys.executable, "-m", "gutp_hpc", "replay", *map(str, arguments)]
    ended = subprocess.run(command, input=typed, capture_output=True, text=True)
    return ended.returncode, ended.stdout, ended.stderr


@pytest.mark.parametrize("budget", ["generations = 15", "cpu_limit = 0.01", "time_limit = 0.01"])
def test_each_algorithm_has_the_same_bits_again(tmp_path, gutp, budget):
    names = [*HEURISTICS, "exact", "csc-ma"]
    trucks = f"{ROOT}/tests/data/format_1_trucks.json"
    study = f"{INSTANCE}\nalgorithms = {names}\n{budget}\n"
    study += f'[[study]]\ninstances = ["{trucks}"]\nalgorithms = ["csc-ma"]\n{budget}\n'
    path, rows = done(tmp_path, f"{study}[[study]]\n{INSTANCE}\n{budget}{OWN}")
    assert len(rows) == 15
    for row in rows:
        status, out, _ = gutp("replay", path, row)
        # These have no generations, can have one cut short, and fade by the clock.
        is_clocked = "limit" in budget and out.startswith(("exact", "csc-ma", "mopso"))
        assert (status == 0 and SAME in out) or (is_clocked and "limit on time" in out), out


def test_what_ifs_replay_with_and_without_a_front_or_a_plan(tmp_path, gutp):
    (tmp_path / "net.json").write_text(json.dumps(TWO_MODES))
    changes = ['close = "rail"', 'close = "Hub"', 'scale = "cost=2 mode=rail"']
    study = 'instances = ["net.json"]\n{}\n' + "".join(
        f"[[study.scenario]]\n{x}\n" for x in changes
    )
    path, rows = done(tmp_path, "[[study]]\n".join(map(study.format, ("", "carbon_price = 2"))))
    with read_results(path) as results:
        assert any(results.runs["bottleneck"]) and len(rows) >= 6
    assert all(SAME in gutp("replay", path, row)[1] for row in rows)


def test_one_changed_bit_is_noticed(tmp_path, gutp, monkeypatch):
    from gutp_hpc._campaign.store.reader import ResultFile

    path, _ = done(tmp_path, f'{INSTANCE}\nalgorithms = ["csc-aga"]\ngenerations = 9')
    part = ResultFile.part
    for name, field, said in (
        ("plans", "quantity", "plan: 1 of its"),
        ("fronts", "cost", "front: "),
        ("traces", "carbon_weight", "from generation 9 on"),
    ):

        def changed(self, wanted, row, name=name, field=field):
            rows = part(self, wanted, row)
            if wanted == name:
                rows[field][-1] *= 1 + 2**-52
            return rows

        monkeypatch.setattr(ResultFile, "part", changed)
        status, out, _ = gutp("replay", path, 0)
        assert status == 1 and said in out and out.count("\n  ") == 1, out


def test_an_edit_is_named_as_the_cause_and_moved_code_is_found(tmp_path):
    (folder := tmp_path / "first").mkdir()
    study = f'{INSTANCE}\nalgorithms = ["csc-aga"]\ngenerations = 9\ncontroller = "mine:Constant"'
    path, _ = done(folder, study)
    path, moved = path.rename(tmp_path / "out.h5"), folder.rename(tmp_path / "moved")
    status, _, errors = apart(path, 0)
    assert status == 2 and "cannot load 'mine:Constant'" in errors and "--code" in errors
    assert SAME in apart(path, 0, "--code", moved)[1]
    source = moved / "mine.py"
    source.write_text(source.read_text().replace("return self.weight", "return 9.0", 1))
    status, out, _ = apart(path, 0, "--code", moved)
    assert status == 1 and "the source of mine:Constant has changed" in out


def test_interpreted_has_the_same_bits_and_a_debugger_stops_in_an_operator(tmp_path):
    path, rows = done(tmp_path, f"{INSTANCE}\ngenerations = 4\npopulation = 10{OWN}")
    with read_results(path) as results:
        algorithms = results.runs["algorithm"].tolist()
    for row in rows:
        assert SAME in apart(path, row, "--interpreted")[1]
    typed = "import mine\ntbreak mine.our_crossover\ncontinue\np one.lines * 1001\ncontinue\n"
    status, out, _ = apart(path, algorithms.index("fp-ga"), "--interpreted", "--pdb", typed=typed)
    assert status == 0 and "our_crossover()" in out and "5005" in out and SAME in out


def test_a_failed_run_fails_again_until_it_is_mended(tmp_path):
    (tmp_path / "bad.py").write_text("def solve(instance, seed):\n    mark = 77\n    1 / 0\n")
    path, _ = done(tmp_path, f'{INSTANCE}\nalgorithms = ["bad:solve"]')
    status, out, errors = apart(path, 0, "--failed", "--pdb", typed="continue\np mark + 1\nquit\n")
    assert status == 1 and "fails again" in out and "ZeroDivisionError" in errors and "78" in out
    (tmp_path / "bad.py").write_text("from greedy import solve\n")
    assert apart(path, 0, "--failed")[0] == 0


@pytest.mark.parametrize("name", ["format_1.h5", "format_2.h5", "plug_in/results.h5"])
def test_runs_of_earlier_releases_replay(gutp, name):
    with h5py.File(path := ROOT / "tests/data" / name) as file:
        count = len(file["runs/seed"])
    outs = [gutp("replay", path, row)[1] for row in range(count)]
    assert all(SAME in out or "has changed since" in out for out in outs), outs
    assert any(SAME in out for out in outs)


def test_a_row_that_is_not_there(gutp):
    status, _, errors = gutp("replay", ROOT / "tests/data/format_1.h5", 9999)
    assert status == 2 and "format_1.h5: there is no row 9999" in errors
    assert "no failed runs" in gutp("replay", ROOT / "tests/data/format_2.h5", 0, "--failed")[2]
