"""Edits of lanes whose costs or emissions were worked out from their distances."""

import numpy as np

from .._model.problem import Problem, model_of
from .._model.validation import Floats
from .._reading.estimates import completion, distances
from .._reading.stated import Estimated
from . import editing
from .draft import Draft
from .edits import Edit

_RESULTS = ("cost", "emission", "trip_cost", "trip_emission")


def fields_of(estimated: Estimated | None) -> tuple[str, ...]:
    """The fields of lanes that were worked out, or that such fields were worked out from."""
    if estimated and estimated.request:
        return (*_RESULTS, "distance", "truck_capacity")
    return tuple(estimated.added) if estimated else ()


class Estimating:
    """Holds the user's own numbers for a draft's lanes, and at the end estimates from them again.

    An edit changes a lane's own number. Where it has none, `scale` multiplies the estimate.
    """

    def __init__(self, draft: Draft, estimated: Estimated, base: Problem) -> None:
        self._draft, self._request, self.changes = draft, estimated.request, 0
        self.fields, rows = fields_of(estimated), estimated.route
        if len(rows) > len(draft.usable("lanes")):  # an instance has become a network
            rows = rows[model_of(base).usable_lanes()]
        self._routes, self._added = estimated.routes, estimated.added
        self._factors = {field: np.ones(len(self._routes.mode)) for field in _RESULTS}
        self._take(rows)
        if self._request:
            distances.fill(self._routes, self._request)

    def change(self, edit: Edit) -> list[str]:
        """Returns any note for the user."""
        rows = editing.rows_for(self._draft, "lanes", edit.where)
        self._follow_draft()
        own, value = self._routes.column(edit.field), np.nan if edit.value is None else edit.value
        worked_out = self._completed().get(edit.field, own) if edit.field in _RESULTS else own
        new = np.where(rows, own * value if edit.verb == "scale" else value, own)
        if edit.verb == "scale":
            if np.isnan(worked_out[rows]).all():
                editing.nothing_to_scale(edit)
            if (estimated := rows & np.isnan(own) & (worked_out > 0)).any():
                self._factors[edit.field][estimated] *= value
                self.changes += value != 1
        editing.check_size(new)
        self.changes += not np.array_equal(new, own, equal_nan=True)
        self._routes.fields[edit.field] = new
        has_rate = rows & ~np.isnan(new) & (worked_out > np.nan_to_num(own))
        if edit.field in ("cost", "trip_cost") and has_rate.any():
            return [f"{str(edit)!r} is of the lanes' own {edit.field}; the rate per km is added"]
        return []

    def finish(self) -> None:
        self._follow_draft()
        if "mass" in self._routes.fields:  # an edit of the products may have changed these
            model = model_of(self._draft.build(self._draft.problem.name))
            self._routes.fields.update(completion.of_products(model))
        draft, completed = self._draft, self._completed()
        for field in (each for each in self.fields if draft.holds("lanes", each)):
            before = draft.get("lanes", field)
            values = completed.get(field, before * np.nan) * self._factors.get(field, 1.0)
            if field in self._added:
                values = np.nan_to_num(values) + self._added[field]
            if field == "cost" and not draft.holds("lanes", "capacity"):  # closed by having none
                values = np.where(np.isnan(before), np.nan, np.nan_to_num(values))
            editing.check_size(values)
            if not np.array_equal(values, before, equal_nan=True):
                draft.put("lanes", field, values)

    def _completed(self) -> dict[str, Floats]:
        usable = np.flatnonzero(self._draft.usable("lanes"))
        routes, fields = self._routes.take(usable), {}
        if self._request:
            completion.complete(routes, self._request)
        for field, values in routes.fields.items():
            fields[field] = np.full(len(self._routes.mode), np.nan)
            fields[field][usable] = values
        return fields

    def _follow_draft(self) -> None:
        """Catch up with the draft, which may have given each lane a row for each period."""
        while self._draft.lane_spreads:
            self._take(self._draft.lane_spreads.pop(0))

    def _take(self, rows: np.ndarray) -> None:
        self._routes = self._routes.take(rows)
        self._factors, self._added = (
            {field: values[rows] for field, values in columns.items()}
            for columns in (self._factors, self._added)
        )
