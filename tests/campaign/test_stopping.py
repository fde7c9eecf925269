import signal
import sys
from contextlib import suppress

from gutp_hpc._campaign.runner import stopping


class HalfBuilt:
    def __init__(self):
        signal.raise_signal(signal.SIGTERM)
        self.handle = []

    def __del__(self):
        self.handle.clear()


def test_an_object_that_a_stop_leaves_half_built_prints_nothing(monkeypatch):
    printed = []
    monkeypatch.setattr(sys, "unraisablehook", printed.append)
    monkeypatch.setattr(stopping._State, "reason", None)
    with stopping.listening(), suppress(stopping.Stop), stopping.interruptible():
        HalfBuilt()
    assert stopping.reason() == "SIGTERM" and not printed
    assert sys.unraisablehook == printed.append
