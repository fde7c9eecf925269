"""One optimum of any programme: by our own pivots, and by HiGHS where they fail their checks."""

from contextlib import suppress

from ...._model.validation import Floats
from ...clock import Clock, OutOfTimeError
from .basis import Basis, UnsoundError, Vertex
from .standard_form import Answer, StandardForm
from .start import first_vertex


def solve(
    form: StandardForm, rate: Floats, clock: Clock | None, near: Vertex | None = None
) -> Answer:
    """Raises `NoFlowError` if there is no plan, and `OutOfTimeError`."""
    if clock and clock.expired():
        raise OutOfTimeError
    with suppress(UnsoundError):
        return Basis(form, near or first_vertex(form, rate, clock)).optimise(form.cost(rate), clock)
    from .refined_highs import RefinedHighs  # HiGHS is slow to import

    return RefinedHighs(form).solve(form.cost(rate), clock)
