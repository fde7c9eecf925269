"""What the user has said about the tables."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from ..._problem.errors import InputError, unknown
from ..._problem.instance import LANE_FIELDS
from .sheet import key, label

LANE_ROLES = (*LANE_FIELDS, "distance")
ROLES = ("from", "to", "supply", "demand", *LANE_ROLES, "unused")


class Hints(NamedTuple):
    columns: dict[str, str]  # the key of a header → its role
    constants: dict[str, float]
    emission_per_distance: float | None
    decimal: str | None
    encoding: str | None

    def role(self, header: Any) -> str | None:
        return self.columns.get(key(label(header))) if self.columns else None


def checked(
    columns: Any, constants: Any, emission_per_distance: Any, decimal: Any, encoding: Any
) -> Hints:
    for name, value in (("columns", columns), ("constants", constants)):
        if not isinstance(value, Mapping | None):
            raise InputError(f"{name} must be a mapping, not {value!r}")
    columns, constants = dict(columns or {}), dict(constants or {})
    for header, role in columns.items():
        if role not in ROLES:
            raise InputError(f"column {header!r}: {unknown('role', role, ROLES)}")
    for field in constants:
        if field not in LANE_FIELDS[1:]:
            raise unknown("constant", field, LANE_FIELDS[1:])
    factor = (
        {} if emission_per_distance is None else {"emission_per_distance": emission_per_distance}
    )
    for name, value in (constants | factor).items():
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < 1e300:
            raise InputError(f"{name} must be a finite number of at least 0, not {value!r}")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    if not isinstance(encoding, str | None):
        raise InputError(f"encoding must be a name such as 'cp1250', not {encoding!r}")
    roles = {key(label(header)): role for header, role in columns.items()}
    return Hints(roles, constants, emission_per_distance, decimal, encoding)
