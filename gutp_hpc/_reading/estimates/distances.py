"""The distances that lanes do not give, from the coordinates of their ends."""

import logging
from importlib.util import find_spec

import numpy as np

from ..._model.globe import KM_PER_MILE, great_circle
from ..._model.validation import Floats
from .modes import is_seagoing, way_of
from .request import DETOUR, WITHIN_A_PLACE_KM, Request
from .routes import BY_ROAD, Routes, counted

NO_SEA_ROUTES = (
    "the distance of {} by sea may be far too short, as no shipping lane is known. Install the "
    "extra [places], which has searoute; --no-sea-routes ends this warning"
)


def fill(routes: Routes, request: Request) -> list[str]:
    """Fill the gaps in the field `distance`, in the user's unit. Returns notes on how.

    A sea lane also gets the field BY_ROAD, the share of its distance that leads to the ports.
    """
    given, detour = routes.column("distance"), request.detour or DETOUR
    flown, by_sea = np.zeros((2, len(given)), bool)
    for mode, lanes in routes.by_mode():
        flown[lanes], by_sea[lanes] = way_of(mode) == "air", is_seagoing(mode)
    km = great_circle(*routes.ends) * np.where(flown, 1.0, detour)
    filled, said = np.isnan(given) & ~np.isnan(km), []
    by_sea &= filled & (km > 0) & (request.sea_routes is not False)
    if by_sea.any() and not find_spec("searoute"):
        said.append(NO_SEA_ROUTES.format(counted(by_sea)))
        logging.getLogger("gutp_hpc").warning("%s", said[-1])
        by_sea[:] = False
    if by_sea.any():
        from . import sea

        afloat, overland = sea.voyages(*(end[:, by_sea] for end in routes.ends))
        share = np.zeros(len(given))
        share[by_sea] = detour * overland / (afloat + detour * overland)
        km[by_sea] = np.where(np.isnan(afloat), km[by_sea], afloat + detour * overland)
        by_sea &= ~np.isnan(share)
        routes.fields[BY_ROAD] = np.nan_to_num(share)
        said += [f"the distance of {counted(by_sea)} {sea.BASIS}"] * bool(by_sea.any())
    if (direct := filled & ~by_sea).any():
        by_air = ", or × 1 by air" * bool((direct & flown).any())
        said.insert(
            0, f"the distance of {counted(direct)} is the great circle × {detour:g}{by_air}"
        )
    unit = KM_PER_MILE if request.distance_unit == "mi" else 1.0
    reckoned, least = at_least(km, request)
    if (raised := filled & (reckoned > km)).any():
        said.append(f"the distance of {counted(raised)} within a place is taken as {least:g} km")
    routes.fields["distance"] = np.where(filled, reckoned / unit, given)
    return said


def at_least(km: Floats, request: Request) -> tuple[Floats, float]:
    """Distances from coordinates, raised to the least distance; and that.

    The user's own holds for all. Without one, only two ends at the very same point are moved apart.
    """
    if request.least_distance is None:
        return np.where(km == 0, WITHIN_A_PLACE_KM, km), WITHIN_A_PLACE_KM
    return np.maximum(km, request.least_distance), request.least_distance
