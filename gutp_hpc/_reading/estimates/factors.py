"""Published emission factors, in kg CO2e."""

from typing import NamedTuple

SOURCE = (
    "the UK government's (DESNZ) conversion factors for 2025, under the Open Government Licence "
    "v3, as read from a third party's export and not from the official workbook"
)
# A direct emission, and that of making the fuel (well-to-tank).
Pair = tuple[float, float]
# `air` stands for `short-haul` on a flight of up to so many km.
SHORT_HAUL_KM = 3700.0


class Truck(NamedTuple):
    """What a truck emits for each km."""

    empty: Pair
    average: Pair
    full: Pair

    @property
    def empty_share(self) -> float:
        """The share of its km that a truck runs empty, if it is full for the rest and so comes to
        the published average."""
        return (self.full[0] - self.average[0]) / (self.full[0] - self.empty[0])


class Vehicle(NamedTuple):
    """A kind of vehicle, with its emission per tonne-km."""

    title: str
    per_tonne_km: Pair  # at its average load, in which its empty runs count
    truck: Truck | None = None


VEHICLES = {
    "van": Vehicle("van", (0.63130, 0.15095)),
    "light": Vehicle(
        "rigid truck of 3.5 to 7.5 t", (0.52761, 0.12296),
        Truck((0.46138, 0.11027), (0.49548, 0.11851), (0.54068, 0.12944)),
    ),
    "medium": Vehicle(
        "rigid truck of 7.5 to 17 t", (0.36362, 0.09246),
        Truck((0.55061, 0.13207), (0.60501, 0.14453), (0.70603, 0.16981)),
    ),
    "rigid": Vehicle(
        "rigid truck over 17 t", (0.17146, 0.03736),
        Truck((0.77400, 0.18172), (0.99156, 0.23756), (1.10905, 0.26149)),
    ),
    "articulated": Vehicle(
        "articulated truck over 33 t", (0.07703, 0.01799),
        Truck((0.64734, 0.15178), (0.93421, 0.22058), (1.06921, 0.25296)),
    ),
    "rail": Vehicle("rail", (0.02779, 0.00691)),
    "container": Vehicle("container ship", (0.01612, 0.00365)),
    "bulk": Vehicle("bulk carrier", (0.00353, 0.00080)),
    "air": Vehicle("long-haul air, without radiative forcing", (0.53130, 0.13516)),
    "short-haul": Vehicle("short-haul air, without radiative forcing", (0.75539, 0.20515)),
}  # fmt: skip
