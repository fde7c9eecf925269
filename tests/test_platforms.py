"""What differs between machines. `make test-windows` runs these on the Windows builds too."""

import os
import runpy
import signal
import subprocess
import sys

import pytest

from gutp_hpc import read_results
from gutp_hpc._output import folder
from tests.campaign import launching
from tests.support import ROOT
from tests.test_docs import BLOCK

IS_WINDOWS = sys.platform == "win32"
MAIN = "from gutp_hpc._cli.main import main; sys.exit(main())"


def command(*arguments, cwd, without=(), **environment):
    """Run a command where some modules cannot be loaded."""
    code = f"import sys; sys.modules.update(dict.fromkeys({list(without)})); {MAIN}"
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )


@pytest.fixture
def tables(tmp_path):
    (own := tmp_path / "tables").mkdir()
    (own / "plants.csv").write_text("plant,supply\nŁódź,9\n東京,9\n", "utf-8")
    (own / "shops.csv").write_text("customer,demand\nNice,12\n", "utf-8")
    lanes = "from,to,cost (€/t),co2\nŁódź,Nice,2,5\n東京,Nice,3,1\n"
    (own / "lanes.csv").write_text(lanes, "utf-8")
    return own


def test_a_planners_commands_need_no_mpi4py(tables, tmp_path):
    launching.write_job(tmp_path)
    for arguments in (
        "check tables --save r.toml",
        "solve r.toml --out plan",
        "run job.toml --workers 1",
    ):
        done = command(*arguments.split(), cwd=tmp_path, without=["mpi4py"])
        assert done.returncode == 0, done.stderr
    assert (tmp_path / "plan" / "index.html").exists() and (tmp_path / "out.h5").exists()


def test_a_sea_lane_with_no_searoute_gets_a_warning(tmp_path):
    (tmp_path / "plants.csv").write_text("plant,supply,lat,lon\nGenoa,9,44.4,8.9\n")
    (tmp_path / "shops.csv").write_text("customer,demand,lat,lon\nHull,5,53.7,-0.3\n")
    (tmp_path / "lanes.csv").write_text("from,to,mode,cost\nGenoa,Hull,sea,2\n")
    done = command("solve", ".", "--estimate-emission", "t", cwd=tmp_path, without=["searoute"])
    assert done.returncode == 0 and b"may be far too short" in done.stderr


@pytest.mark.parametrize("code_page", ["ascii", "cp437", "cp932", "cp1252"])
def test_any_code_page_shows_the_answer(tables, code_page):
    done = command("solve", ".", "--prefer", "cost", cwd=tables, PYTHONIOENCODING=code_page)
    shown = done.stdout.decode(code_page)
    assert done.returncode == 0 and "cost 27" in shown and "Nice" in shown, done.stderr


def test_a_path_with_backslashes_gets_advice(gutp, tmp_path):
    (tmp_path / "job.toml").write_text('output = "C:\\Users\\out.h5"')
    assert "in single quotes" in gutp("run", tmp_path / "job.toml")[2]


def test_a_workbook_that_is_open_costs_no_other_file(gutp, tables, tmp_path, monkeypatch):
    out, replace = tmp_path / "plan", os.replace

    def as_on_windows(draft, target):
        if target.name == "plan.xlsx":
            raise PermissionError(13, "in use")
        replace(draft, target)

    gutp("solve", tables, "--prefer", "cost", "--out", out)
    workbook, page = (out / "plan.xlsx").read_bytes(), (out / "index.html").read_bytes()
    with open(out / "plan.xlsx", "rb"), monkeypatch.context() as patch:
        if not IS_WINDOWS:
            patch.setattr(folder.os, "replace", as_on_windows)
        status, _, errors = gutp("solve", tables, "--prefer", "emission", "--out", out)
    assert status == 0 and "The new one is plan.new.xlsx" in errors
    assert (out / "plan.xlsx").read_bytes() == workbook != (out / "plan.new.xlsx").read_bytes()
    assert (out / "index.html").read_bytes() != page
    gutp("solve", tables, "--out", out)
    assert not list(out.glob("*.new*")) and not list(out.glob(".*"))


def test_a_failure_while_writing_leaves_the_old_files(tmp_path):
    (tmp_path / "index.html").write_text("old")
    output = folder.OutputFolder(tmp_path, ["index.html", "plan.xlsx"], [], "plan")
    with pytest.raises(OSError, match="full"), output.drafting() as drafts:
        (drafts / "index.html").write_text("new")
        raise OSError("the disk is full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(sys.platform != "linux", reason="no other system forks")
def test_a_librarys_own_threads_forbid_a_fork():
    code = """
import threading, numpy
from gutp_hpc._solvers.parallel.processes import is_safe
numpy.ones((300, 300)) @ numpy.ones((300, 300))
before = is_safe()
import duckdb
connection = duckdb.connect(config={"threads": 4})
print(before, threading.active_count(), is_safe())
"""
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert shown.stdout.split() == ["True", "1", "False"], shown.stderr


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_a_job_which_then_resumes(gutp, tmp_path, workers):
    job, output = launching.write_job(tmp_path, ["mine:waits"], 4, ""), tmp_path / "out.h5"
    with open(tmp_path / "mine.py", "a") as file:
        file.write(
            "def waits(instance, seed):\n"
            "    while seed == 2 and not (HERE / 'go').exists():\n"
            "        (HERE / 'waiting').touch(); time.sleep(0.05)\n"
            "    return solve(instance).plan\n"
        )
    # A test has no console to press Ctrl-C in, so the launch raises it when a file appears.
    (tmp_path / "launch.py").write_text(
        "import os, signal, sys, threading, time\n"
        "def press():\n"
        "    while not os.path.exists('press'): time.sleep(0.05)\n"
        f"    signal.raise_signal({int(signal.SIGINT)})\n"
        "if __name__ == '__main__':\n"
        f"    threading.Thread(target=press, daemon=True).start(); {MAIN}\n"
    )
    arguments = [sys.executable, "launch.py", "run", job, "--workers", str(workers)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
    process = subprocess.Popen(arguments, cwd=tmp_path, text=True, **pipes)
    launching.wait_for((tmp_path / "waiting").exists)
    (tmp_path / "press").touch()
    status, errors = launching.finish(process, 60)
    assert status == 3 and "the same command" in errors and "Traceback" not in errors
    before = launching.stored(output)
    (tmp_path / "go").touch()
    assert launching.launch(job, "--workers", workers)[0] == 0
    with read_results(output) as results:
        assert len(results) == 8 > len(before)
    assert before.items() <= launching.stored(output).items()


@pytest.mark.skipif(not IS_WINDOWS, reason="elsewhere it runs as a notebook, under MPI")
def test_the_researchers_tutorial_runs_without_mpi(tmp_path, monkeypatch):
    blocks = BLOCK.findall((ROOT / "docs" / "researcher.md").read_text("utf-8"))
    (tmp_path / "tutorial.py").write_text("\n".join(body for _, _, body in blocks), "utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    runpy.run_path("tutorial.py")
    assert "Three ideas" in (tmp_path / "report" / "index.html").read_text("utf-8")
