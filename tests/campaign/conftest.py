import sys

import pytest


@pytest.fixture(autouse=True)
def fresh_plugins(monkeypatch):
    """Each test has its own mine.py, so none may find another's already imported."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    sys.modules.pop("mine", None)
