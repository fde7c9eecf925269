"""A user's rule for λ, in the place of the paper's."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

from ..._model.errors import InputError
from ..options import Options
from ..user_part import UserPart, options_named
from .controller import Controller


class UserController:
    """Asks the user's object for λ after every generation.

    An `observer`, which is our controller with no say, records the CSC and its oscillation, so that
    the trace means the same under any rule.
    """

    patience = 1

    def __init__(
        self,
        part: UserPart,
        options: Options,
        observer: Controller,
        offered: Mapping[str, Callable[[], Any]],
    ) -> None:
        """`offered` gives the further arguments that the user's `update` may name."""
        self._name, self._observer = part, observer
        self.weight = self.carbon_weight = observer.carbon_weight
        self.csc, self.factor, self.oscillating = 0.0, 0.0, False
        self._update: Any = getattr(part.target(**part.keywords(options)), "update", None)
        if not callable(self._update):
            raise InputError(f"the controller {part!r} needs a method update(cost, emission)")
        named = options_named(self._update, f"{part}.update", ("cost", "emission"))
        self._further = {name: offered[name] for name in named if name in offered}

    def update(
        self, cost: float, emission: float, cost_unit: float = 1.0, emission_unit: float = 1.0
    ) -> float:
        observer = self._observer
        observer.update(cost, emission, cost_unit, emission_unit)
        self.csc, self.factor = observer.csc, observer.factor
        self.oscillating = observer.oscillating
        further = {name: value() for name, value in self._further.items()}
        weight = self._update(cost, emission, **further)
        if not (isinstance(weight, float | Real) and math.isfinite(weight)):
            raise InputError(
                f"the controller {self._name!r} returned {weight!r}; λ must be a finite number"
            )
        self.weight = float(weight)
        return self.weight

    def hold(self, generations: int) -> None:
        """Never needed, since this controller sees every generation."""
