import ast
import inspect
from configparser import ConfigParser

import gutp_hpc
from tests.support import ROOT

LAYERS = [
    "_model", "_compiled", "_programme", "_solvers", "_dispatch", "_reading", "_scenarios",
    "_stochastic", "_campaign", "_output.plan", "_output.study", "_api", "_cli",
]  # fmt: skip
# These hand their work to `_calls`, which they import only when it is asked for.
PUBLIC_OBJECTS = {
    "_model/editable.py", "_dispatch/result.py", "_dispatch/solve.py", "_campaign/store/reader.py",
    "_stochastic/result.py",
}  # fmt: skip
# All that one family of solvers may use of another. The search is built on the linear solvers.
SHARED = {("search", "linear"): "", ("search", "evolution"): "controller"}
SHARED |= {("benders", "linear"): "", ("benders", "search"): ""}


def imports():
    """Each module and each name that it takes from the package, as parts below `gutp_hpc`."""
    for path in (ROOT / "gutp_hpc").glob("_*/**/*.py"):
        own = path.relative_to(ROOT / "gutp_hpc").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                module = (*own[: -node.level], *filter(None, (node.module or "").split(".")))
                yield from ((own, (*module, alias.name)) for alias in node.names if module)


def test_imports_run_one_way():
    for own, taken in imports():
        is_method = taken[0] == "_api" and "/".join(own) in PUBLIC_OBJECTS
        assert is_method or LAYERS.index(taken[0]) <= LAYERS.index(own[0]), (own, taken)
        assert (own[0], taken[0]) != ("_output.study", "_output.plan"), (own, taken)


def test_the_solve_command_reaches_solvers_and_edits_only_through_the_calls():
    used = {taken[0] for own, taken in imports() if own == ("_cli", "solve.py")}
    assert "_api" in used and not used & {"_dispatch", "_solvers", "_scenarios"}


def test_a_solver_never_borrows_from_the_inside_of_another():
    for own, taken in imports():
        if "kernels" in taken:
            home = taken[: taken.index("kernels")]
            assert own[: len(home)] == home, (own, taken)
        is_family = taken[0] == "_solvers" and (ROOT / "gutp_hpc").joinpath(*taken[:2]).is_dir()
        if own[0] == "_solvers" and is_family and own[1] != taken[1]:
            assert SHARED[own[1], taken[1]] in ("", taken[2]), (own, taken)


def test_kernels_import_only_kernels():
    for own, taken in imports():
        if own[0] == "_compiled" or "kernels" in own:
            assert taken[0] == "_compiled" or taken[: len(own) - 1] == own[:-1], (own, taken)


def test_the_wheel_lists_every_package():
    setup = ConfigParser()
    setup.read(ROOT / "setup.cfg")
    folders = [path.parent.relative_to(ROOT) for path in ROOT.glob("gutp_hpc/**/__init__.py")]
    listed = set(setup["options"]["packages"].split()) - {"gutp_hpc._jobs"}
    assert listed == {".".join(folder.parts) for folder in folders}


def test_the_public_names_are_few_and_documented():
    assert all(inspect.getdoc(getattr(gutp_hpc, name)) for name in gutp_hpc.__all__)
    assert [path.name for path in (ROOT / "gutp_hpc").glob("[a-z]*.py")] == ["run.py"]
    assert not list((ROOT / "gutp_hpc").glob("[a-z]*/"))
