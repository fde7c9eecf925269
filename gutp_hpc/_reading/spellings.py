"""Find a problem's names as a table's reader has tidied them."""

from collections import defaultdict
from collections.abc import Sequence

from .._model.errors import InputError, listing
from .._model.two_roles import as_given
from .cells import periods
from .cells.sheet import key


def tidy(name: str) -> str:
    """What all spellings of a name share: case, spaces and a time of 00:00 do not count."""
    return key(periods.name(name))


class Spellings:
    """A name that is both a sender's and a customer's stands for both."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._places: dict[str, list[int]] = defaultdict(list)
        for at, name in enumerate(names):
            for spelling in {name, as_given(name)}:
                self._places[tidy(spelling)].append(at)

    def find(self, name: str) -> list[int]:
        """JSON may hold two names that are alike, so an exact spelling goes first."""
        alike = self._places.get(tidy(name), [])
        if exact := [at for at in alike if name in (self._names[at], as_given(self._names[at]))]:
            return exact
        spellings = list({as_given(self._names[at]): None for at in alike})
        if len(spellings) > 1:
            raise InputError(f"{name!r} could be any of {listing(spellings)}; rename one of those")
        return alike
