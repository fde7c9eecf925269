"""What the examples in the public docstrings take for granted: `tiny`, and a job on it."""

import pytest

import gutp_hpc
from tests.support import TINY

JOB = """output = "job.h5"
[[study]]
instances = ["tiny.json"]
algorithms = ["exact"]
prefer = "cost"
"""


@pytest.fixture(autouse=True)
def _examples(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(folder := request.getfixturevalue("tmp_path"))
        (folder / "job.toml").write_text(JOB)
        (tiny := gutp_hpc.Instance(**TINY, name="tiny")).write("tiny.json")
        doctest_namespace.update({name: getattr(gutp_hpc, name) for name in gutp_hpc.__all__})
        doctest_namespace["tiny"] = tiny
