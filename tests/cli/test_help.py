import re
import shlex

import pytest

from gutp_hpc._cli.main import main

FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]+")


@pytest.fixture
def shown(capsys):
    def show(flag):
        with pytest.raises(SystemExit, match="0"):
            main(["solve", flag])
        return capsys.readouterr().out

    return show


def test_help_fits_a_terminal_of_24_by_80(shown):
    lines = shown("--help").splitlines()
    assert len(lines) < 24 and max(map(len, lines)) < 80
    assert shown("-h") == shown("--help")


def test_help_all_has_every_flag_with_the_heuristics_last(shown):
    text = shown("--help-all")
    flags = set(FLAG.findall(text))
    assert len(flags) > 60
    assert set(FLAG.findall(shown("--help"))) - flags == {"--example", "--network"}
    places = [text.index(f"\n  --{flag}") for flag in ("prefer", "close", "column", "population")]
    assert places == sorted(places)


def test_the_examples_run(shown, gutp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"^  gutp (.*?)(?:  |$)", shown("--help"), re.M)
    assert len(examples) == 5
    for example in examples:
        assert gutp(*shlex.split(example))[0] == 0, example
