import re
import subprocess
import sys

import pytest

from tests.fuzz.cases import TARGETS
from tests.support import ROOT


@pytest.mark.parametrize("target", TARGETS)
def test_any_input_gives_an_answer_or_a_refusal(target):
    cases = 40 if target == "journal" else 200
    command = [sys.executable, "-m", "tests.fuzz.run", target, "--cases", str(cases)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert 0 < int(re.search(r"(\d+) of", done.stdout)[1]) < cases


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a = " + "[" * 5000 + "]" * 5000, "nested over 50 deep"),
        ("a." * 900 + "a = 1", "nested over 50 deep"),
        ("a." * 200_000 + "a = 1", "nested over 50 deep"),
        ("\nseed = " + "9" * 5000, "line 2: holds a whole number of over 300 digits"),
        ("seed = 0x" + "f" * 5000, "'seed' holds a whole number"),
    ],
    ids=range(5),
)
@pytest.mark.parametrize("command", ["run", "solve"])
def test_monstrous_toml_is_refused(gutp, tmp_path, command, text, said):
    (path := tmp_path / "a.toml").write_text(text)
    status, _, errors = gutp(command, path)
    assert status == 2 and said in errors and str(path) in errors


def test_a_monstrous_number_in_json_is_refused(gutp, tmp_path):
    (path := tmp_path / "a.json").write_text('{\n"supply": [' + "9" * 5000 + "]}")
    assert "a.json, line 2: holds a whole number" in gutp("solve", path)[2]
