"""The examples in the README and docs/ run, in order, in a scratch folder.

A block marked `file=NAME` is written there, a `python` block is run, and each `$ gutp` line of a
`console` block must print the lines shown under it, where `...` stands for anything.
"""

import ast
import re
import shlex
import shutil
from importlib import import_module
from operator import attrgetter

import pytest

import gutp_hpc
from gutp_hpc._dispatch.registry import ALGORITHMS
from gutp_hpc._solvers.options import OPTIONS
from tests.support import ROOT

# The researcher's tutorial runs as a notebook, in api/test_notebook.py.
PAGES = [ROOT / "README.md", *sorted(set(ROOT.glob("docs/*.md")) - {ROOT / "docs/researcher.md"})]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, gutp, tmp_path, monkeypatch):
    for name in ("jobs", "instances"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}
    for kind, file, body in BLOCK.findall(text):
        if file:
            (tmp_path / file).parent.mkdir(exist_ok=True)
            (tmp_path / file).write_text(body, "utf-8")
        elif kind == "python":
            exec(body, names)
        elif kind == "console":
            for example in body.split("$ gutp ")[1:]:
                command, *shown = example.strip().split("\n")
                _, out, errors = gutp(*shlex.split(command))
                assert "error:" not in errors or shown[0].startswith("error:"), errors
                for line in shown:
                    pattern = ".*".join(map(re.escape, line.split("...")))
                    assert re.search(f"^{pattern}$", errors + out, re.MULTILINE), errors + out
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / link).exists(), link


def test_every_option_and_algorithm_is_in_the_manual():
    manual = (ROOT / "docs" / "method.md").read_text()
    assert [name for name in (*OPTIONS, *ALGORITHMS) if f"`{name}`" not in manual] == []


def test_the_manual_leads_to_each_algorithm_of_the_paper():
    manual = (ROOT / "docs" / "method.md").read_text()
    rows = re.findall(r"^\| Algorithm (\d)\b.*\[`([\w.]+)`\]\(\.\./(\S+)\.py\)", manual, re.M)
    assert [number for number, _, _ in rows] == list("123456")
    for number, name, path in rows:
        function = attrgetter(name)(import_module(path.replace("/", ".")))
        assert function.__doc__.startswith(f"Algorithm {number},")


def test_the_reference_has_every_public_name():
    listed = re.findall(r":: gutp_hpc\.(\w+)", (ROOT / "docs" / "api.md").read_text())
    assert sorted(listed) == sorted([*gutp_hpc.__all__, "lab"])


def test_the_files_that_guide_a_newcomer_exist():
    package = ROOT / "gutp_hpc"
    named = []
    for path in package.glob("_*/**/__init__.py"):
        guide = ast.get_docstring(ast.parse(path.read_text("utf-8"))) or ""
        names = re.findall(r"\b\w[\w/-]*(?:\.(?:py|js|json|toml)\b|/(?!\w))", guide)
        named += [(path.parent, name) for name in names]
    manual = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    named += [(package, name) for name in re.findall(r"`(_[\w/]+(?:\.py|/))`", manual)]
    assert len(named) > 70
    assert [name for folder, name in named if not (folder / name).exists()] == []
