import ast
import inspect

import gutp_hpc
from tests.support import ROOT

LAYERS = [
    "_problem",
    "_kernels",
    "_algorithms",
    "_formats",
    "_campaign",
    "_analysis",
    "_report",
    "_cli",
]


def test_imports_run_one_way():
    for path in (ROOT / "gutp_hpc").glob("_*/**/*.py"):
        own = path.relative_to(ROOT / "gutp_hpc").parts[0]
        allowed = [] if own == "_kernels" else LAYERS[: LAYERS.index(own)]
        for node in ast.walk(ast.parse(path.read_text())):
            if (
                isinstance(node, ast.ImportFrom)
                and (layer := (node.module or "").split(".")[0]) in LAYERS
            ):
                assert layer in allowed, f"{path} imports {layer}"


def test_the_public_names_are_few_and_documented():
    assert all(inspect.getdoc(getattr(gutp_hpc, name)) for name in gutp_hpc.__all__)
    assert [path.name for path in (ROOT / "gutp_hpc").glob("[a-z]*.py")] == ["run.py"]
    assert not list((ROOT / "gutp_hpc").glob("[a-z]*/"))
