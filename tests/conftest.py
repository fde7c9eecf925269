import json
import logging

import pytest
from hypothesis import HealthCheck, settings

from gutp_hpc._cli.main import main
from gutp_hpc._solvers.clock import Clock

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=3000)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=10)
settings.load_profile("seeded")


@pytest.fixture
def gutp(capsys):
    """Run a command in this process; return its status, output and errors."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as leaving:
            status = leaving.code
        return status, *capsys.readouterr()

    yield run
    logging.getLogger("gutp_hpc").handlers.clear()


@pytest.fixture
def answer(gutp):
    """What `gutp solve --json` gives."""

    def run(*arguments):
        status, out, errors = gutp("solve", *arguments, "--json")
        assert status == 0, errors
        return json.loads(out)

    return run


@pytest.fixture
def ticking(monkeypatch):
    """A second passes whenever a clock is asked whether it has run out."""
    ticks, start, expired = [], Clock.__init__, Clock.expired

    def begin(clock, *limits):
        start(clock, *limits)
        clock.before = len(ticks)

    monkeypatch.setattr(Clock, "__init__", begin)
    monkeypatch.setattr(Clock, "elapsed", lambda clock: float(len(ticks) - clock.before))
    monkeypatch.setattr(Clock, "expired", lambda clock: ticks.append(1) or expired(clock))
    return ticks
