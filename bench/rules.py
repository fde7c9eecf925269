"""`exact` on networks with sizes or all-units bands, against HiGHS alone."""

from tests.cases.tariff_cases import with_bands, with_sizes

from .measure import table
from .sites import HEADER, against_highs

SECONDS = 30


def rules_generated() -> None:
    """Each has 10,000 lanes. The search's parameters were set on seed 0, which is not here."""
    cases = [
        (with_sizes, (50, 200), 3, 1), (with_sizes, (100, 100), 2, 2),
        (with_sizes, (25, 400), 5, 3), (with_sizes, (20, 50, 180), 4, 4),
        (with_bands, (50, 200), 1.2, 1), (with_bands, (100, 100), 1.2, 2),
        (with_bands, (25, 400), 1.5, 3), (with_bands, (20, 50, 180), 1.2, 4),
    ]  # fmt: skip
    networks = (make(layers, spare, seed) for make, layers, spare, seed in cases)
    rows = (against_highs(each.name, each, SECONDS, None) for each in networks)
    table("Generated cases of sizes and bands: above the better of the two", HEADER, rows)
