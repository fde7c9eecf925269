"""The shape of the package: its layers, its imports and its public surface."""

import ast
import inspect
import re
from configparser import ConfigParser
from graphlib import TopologicalSorter

import pytest

import gutp_hpc
from tests.support import ROOT

PACKAGE = ROOT / "gutp_hpc"
LAYERS = [
    "_version", "_old_pickles", "_file_lock", "_model", "_compiled", "_programme", "_solvers",
    "_dispatch", "_reading", "_scenarios", "_location", "_stochastic", "_campaign", "_output",
    "_api", "_cli", "lab", "run", "__main__", "__init__",
]  # fmt: skip
# All that one family of solvers may use of another. The search is built on the linear solvers.
FAMILIES = ("linear", "evolution", "mip", "benders")
SHARED = {("mip", "linear"): "", ("mip", "evolution"): "controller"}
SHARED |= {("benders", "linear"): "", ("benders", "mip"): ""}


def parts_of(path):
    return path.relative_to(PACKAGE).with_suffix("").parts


def imports():
    """Each module, and each module of the package that it imports anywhere, as parts of a path."""
    modules = set(map(parts_of, PACKAGE.rglob("*.py")))
    for own in modules:
        for node in ast.walk(
            ast.parse(PACKAGE.joinpath(*own).with_suffix(".py").read_text("utf-8"))
        ):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [getattr(node, "module", None) or "", *(x.name for x in node.names)]
                assert getattr(node, "level", 0) or "gutp_hpc" not in " ".join(names), own
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*own[: -node.level], *filter(None, (node.module or "").split(".")))
                for alias in node.names:
                    candidates = (*base, alias.name), base, (*base, "__init__")
                    yield own, next(each for each in candidates if each in modules)


def test_there_is_no_circle_of_imports():
    """Those inside functions count too, and so do those for type checking."""
    graph = TopologicalSorter()
    for own, taken in imports():
        graph.add(own, taken)
    assert len(list(graph.static_order())) > 400


def test_a_layer_imports_only_from_those_below_it():
    for own, taken in imports():
        assert LAYERS.index(taken[0]) <= LAYERS.index(own[0]), (own, taken)


def test_a_solver_never_borrows_from_the_inside_of_another():
    for own, taken in imports():
        if "kernels" in taken:
            home = taken[: taken.index("kernels")]
            assert own[: len(home)] == home, (own, taken)
        if own[0] == taken[0] == "_solvers" and own[1] != taken[1] in FAMILIES:
            assert SHARED[own[1], taken[1]] in ("", taken[2]), (own, taken)


def test_kernels_import_only_kernels():
    for own, taken in imports():
        if own[0] == "_compiled" or "kernels" in own:
            is_shared = taken[0] in ("_compiled", "_file_lock")
            assert is_shared or taken[: len(own) - 1] == own[:-1], (own, taken)


def test_tests_mirror_the_package_and_leave_the_benchmarks_alone():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert {f"_{path.name}" for path in (ROOT / "tests").iterdir()} >= folders
    for path in (ROOT / "tests").rglob("*.py"):
        assert not re.search(r"\b(from|import) bench\b", path.read_text("utf-8")), path


def test_the_quick_tests_touch_every_package():
    listed = (ROOT / "tests" / "quick.txt").read_text("utf-8").split()
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert {f"_{each.split('/')[1]}" for each in listed} >= folders
    assert all((ROOT / each.partition("::")[0]).exists() for each in listed)


def test_the_wheel_lists_every_package():
    setup = ConfigParser()
    setup.read(ROOT / "setup.cfg")
    folders = [path.parent.relative_to(ROOT) for path in PACKAGE.rglob("__init__.py")]
    listed = set(setup["options"]["packages"].split()) - {"gutp_hpc._jobs"}
    assert listed == {".".join(folder.parts) for folder in folders}


def test_all_but_the_public_names_are_private():
    assert {path.name for path in PACKAGE.glob("[a-z]*.py")} == {"lab.py", "run.py"}
    assert not list(PACKAGE.glob("[a-z]*/"))


@pytest.mark.parametrize("name", sorted(set(gutp_hpc.__all__) - {"run"}))
def test_a_public_name_has_an_example(name):
    assert ">>> " in inspect.getdoc(getattr(gutp_hpc, name))


def test_each_module_and_class_has_a_docstring():
    lacking = [
        (path.name, getattr(node, "name", ""))
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Module | ast.ClassDef) and not ast.get_docstring(node)
    ]
    assert lacking == []


def test_no_folder_is_too_full_to_take_in():
    folders = {path.parent for path in PACKAGE.rglob("*.*") if "__pycache__" not in path.parts}
    assert [x.name for x in folders if sum(path.is_file() for path in x.iterdir()) > 14] == []
