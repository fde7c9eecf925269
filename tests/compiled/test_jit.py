import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

EVERYTHING = """
import hashlib
from gutp_hpc import solve
from gutp_hpc._dispatch.registry import ALGORITHMS
from gutp_hpc._model.generator import generate
for name in ALGORITHMS:
    for scenario in ("S1", "S2"):
        instance = generate((3, 5), scenario, trucks=name == "csc-ma")
        size = 2 if name == "csc-ma" else 7
        result = solve(instance, name, seed=1, population=size,
                       generations=30 if name == "csc-front" else size)
        print(name, hashlib.sha256(result.plan.tobytes() + result.front.tobytes()).hexdigest())
"""
NETWORK = """
from gutp_hpc._model.network import generator
result = solve(generator.generate((3, 4, 12), periods=3))
print(hashlib.sha256(result.plan.tobytes() + result.front.tobytes()).hexdigest())
"""
CALLER = """
from .deep.callee import number
from .jit import kernel
@kernel
def answer():
    return number()
"""
CALLEE = "from ..jit import inner\n@inner\ndef number():\n    return {}\n"
ASK = "import logging; logging.basicConfig(level='INFO')"
ASK += "; from toy.caller import answer; print(answer())"


def python(code, cwd=ROOT, **environment):
    return subprocess.Popen(
        [sys.executable, "-B", "-c", code],
        cwd=cwd,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


@pytest.fixture
def toy(tmp_path):
    """A package of two small kernels on the real jit.py."""
    (package := tmp_path / "toy").joinpath("deep").mkdir(parents=True)
    for name in ("jit.py", "cache.py", "cache_folder.py"):
        source = (ROOT / "gutp_hpc" / "_compiled" / name).read_text("utf-8")
        (package / name).write_text(source.replace(".._file_lock", "._file_lock"), "utf-8")
    shutil.copy(ROOT / "gutp_hpc" / "_file_lock.py", package)
    (package / "caller.py").write_text(CALLER)
    (package / "deep" / "callee.py").write_text(CALLEE.format(1))
    return tmp_path


def test_compiled_and_interpreted_kernels_give_the_same_bits():
    """With the JIT off, NumPy also checks every index."""
    compiled, plain = (
        python(EVERYTHING + NETWORK, NUMBA_DISABLE_JIT=flag).communicate() for flag in "01"
    )
    assert compiled[0].count("\n") == 21, compiled[1]
    assert plain[0] == compiled[0], plain[1]


def test_results_do_not_depend_on_the_processor(tmp_path):
    code = EVERYTHING.replace("in ALGORITHMS", "in ['pso']")
    generic = python(code, NUMBA_CPU_NAME="generic", GUTP_CACHE_DIR=str(tmp_path)).communicate()
    assert generic[0] == python(code).communicate()[0] != ""


def test_a_crowd_on_a_cold_cache_compiles_once(toy):
    crowd = [python(ASK, toy, GUTP_CACHE_DIR=str(toy / "cache")) for _ in range(6)]
    outputs, errors = zip(*(process.communicate() for process in crowd), strict=True)
    assert set(outputs) == {"1\n"} and "".join(errors).count("compiling") == 1
    assert len(list(toy.rglob("*.nbc"))) == 1


def test_an_edit_in_another_folder_never_runs_stale(toy):
    assert python(ASK, toy, GUTP_CACHE_DIR=str(toy / "cache")).communicate()[0] == "1\n"
    (toy / "toy" / "deep" / "callee.py").write_text(CALLEE.format(2))
    assert python(ASK, toy, GUTP_CACHE_DIR=str(toy / "cache")).communicate()[0] == "2\n"


@pytest.mark.parametrize("scratch", [True, False])
def test_with_no_writable_home_or_installation(toy, scratch):
    # Permissions do not stop root, but a file where a folder should be stops everyone.
    for blocked in (toy / "home", toy / "toy" / "__pycache__"):
        blocked.touch()
    code = f"import tempfile; tempfile.tempdir = {str(toy if scratch else toy / 'home')!r}; {ASK}"
    unset = dict.fromkeys(("GUTP_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), "")
    out, errors = python(code, toy, HOME=str(toy / "home"), **unset).communicate()
    assert out == "1\n" and ("no cache folder" in errors) != scratch
    assert len(list(toy.rglob("*.nbc"))) == scratch


@pytest.mark.parametrize("suffix", ["nbi", "nbc", "done"])
def test_a_damaged_cache_heals_itself(toy, suffix):
    def ask():
        return python(ASK, toy, GUTP_CACHE_DIR=str(toy / "cache")).communicate()

    ask()
    for spoil in (lambda data: b"", lambda data: data[:40] + bytes(len(data) // 2) + data[-40:]):
        (path,) = toy.rglob(f"*.{suffix}")
        path.write_bytes(spoil(path.read_bytes()))
        out, errors = ask()
        assert out == "1\n" and "Traceback" not in errors
    assert ask() == ("1\n", "") and len(list(toy.rglob("*.nbc"))) == 1


@pytest.mark.parametrize("fills", ["before", "between"])
def test_a_full_cache_is_passed_over(toy, fills):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    code = f"{full}; {ASK}" if fills == "before" else ASK.replace("print", f"{full}; print")
    out, errors = python(code, toy, GUTP_CACHE_DIR=str(toy / "cache")).communicate()
    assert out == "1\n" and "set GUTP_CACHE_DIR" in errors
    assert python(ASK, toy, GUTP_CACHE_DIR=str(toy / "cache")).communicate()[0] == "1\n"


def test_a_cache_that_cannot_be_written_is_still_read(toy):
    python(ASK, toy, GUTP_CACHE_DIR=str(toy / "image")).communicate()
    (toy / "image" / "lock").unlink()
    (toy / "image" / "lock").mkdir()  # permissions would not stop root
    again = python(ASK, toy, GUTP_CACHE_DIR=str(toy / "image"), XDG_CACHE_HOME=str(toy / "home"))
    assert again.communicate() == ("1\n", "") and list((toy / "home").rglob("*.nbc"))


WITHOUT_HOOKS = """
from numba.core import caching, cpu
for kind in cpu.CPUTargetOptions.__mro__:
    for name in {"_nrt", "no_cfunc_wrapper", "forceinline"} & set(vars(kind)):
        delattr(kind, name)
load = caching.Cache._load_overload
del caching.Cache._load_overload
caching.Cache.load_overload = lambda s, sig, t: t.refresh() or load(s, sig, t)
"""


def test_a_numba_without_the_private_hooks_gives_the_same_answer(tmp_path):
    code = "from gutp_hpc import *; print(solve(Instance([3, 4], [5], [[1], [2]])).cost)"
    for compiles in (1, 0):
        told = f"import logging; logging.basicConfig(level='INFO'){WITHOUT_HOOKS}{code}"
        out, errors = python(told, GUTP_CACHE_DIR=str(tmp_path)).communicate()
        assert out == "7.0\n" and errors.count("compiling") == compiles, errors


ALL_KERNELS = """
import importlib, pathlib
from gutp_hpc._cli.main import main
assert main(["compile"]) == 0
for path in pathlib.Path("gutp_hpc").rglob("*.py"):
    if "\\n@kernel" in path.read_text():
        module = importlib.import_module(".".join(path.with_suffix("").parts))
        print(*(name for name, x in vars(module).items() if getattr(x, "signatures", 1) == []))
"""


def test_gutp_compile_reaches_every_kernel():
    out, errors = python(ALL_KERNELS).communicate()
    first, *missed = out.splitlines()
    assert first.startswith("all kernels are in") and len(missed) > 10, errors
    assert "".join(missed) == ""
