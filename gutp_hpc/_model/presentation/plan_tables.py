"""A plan, spelled out as tables in the user's names."""

from functools import cached_property

from .. import problem
from ..network.features.choices import open_names
from ..network.network_model import Model
from ..network.plan import cost_to_serve, periods, rows, service
from ..network.plan.plans import revenues, trips_and_loads
from ..network.plan.rows import Rows
from ..problem import Problem, model_of
from ..validation import Floats


class PlanTables:
    """The tables that follow from one plan alone. Each is a list of dicts."""

    _problem: Problem
    plan: Floats
    # Under a design, the sizes are part of the network's sites, so the plan does not show them.
    _sizes: Rows | None = None

    @property
    def trips(self) -> Floats:
        """The trips, M×N or for each of `flows`; a used lane with no truck capacity has one.

        Where products share a lane's trips, they all stand in the first of its rows.
        """
        trips, _, first = trips_and_loads(*self._by_entry)
        return model_of(self._problem).by_lane(trips * first, self.plan)

    @cached_property
    def flows(self) -> Rows:
        """Each lane used: `from`, `to`, `mode`, `product`, `period` of departure, `quantity`.

        Where some lanes are marked as `estimated`, each row says whether its own is.
        """
        return rows.flows(*self._by_entry)

    @property
    def distances(self) -> list[float | None]:
        """The km of each of `flows`; None where that is not known."""
        return rows.distances(*self._by_entry, problem.lane_km(self._problem))

    @property
    def mean_distance(self) -> float | None:
        """The mean km of the last leg to the customer, weighted by quantity; None if not known."""
        return service.mean_distance(*self._last_legs)

    @property
    def distance_bands(self) -> Rows:
        """For each band of that distance: how far it reaches (`up_to`), the `quantity` in it, and
        the `share_within` its reach."""
        return service.bands(*self._last_legs)

    @cached_property
    def _last_legs(self) -> tuple[Floats, Floats]:
        return service.last_legs(*self._by_entry, problem.lane_km(self._problem))

    @property
    def by_period(self) -> Rows:
        """Each `period`, with the quantity `shipped` and `delivered`, its `cost` and `emission`.

        They add up to the totals; a last row with no period has any charge that is paid only once.
        """
        return periods.totals(*self._by_entry)

    @cached_property
    def shortfall(self) -> Rows:
        """One row for each demand not fully met: `site`, `product`, `period` and the `quantity`
        short."""
        return rows.shortfall(*self._by_entry)

    @property
    def open(self) -> list[str]:
        """The names of the sites opened."""
        return open_names(*self._by_entry)

    @property
    def left_out(self) -> list[str]:
        """The headers and sheets of the input that were not used."""
        return list(problem.annotations(self._problem).left_out)

    @cached_property
    def _by_entry(self) -> tuple[Model, Floats]:
        return (model := model_of(self._problem)), model.as_entries(self.plan)

    @property
    def supplied(self) -> Rows:
        """What enters from each supply: `site`, `product`, `period`, `quantity`, and its `row`."""
        return rows.supplied(*self._by_entry)

    @property
    def stock(self) -> Rows:
        """What is in stock at the end of a period: `site`, `product`, `period` and `quantity`."""
        return rows.stock(*self._by_entry)

    @property
    def revenue(self) -> float:
        """What the demand that is met earns at its prices. `cost` is net of it."""
        return float(revenues(*self._by_entry).sum())

    @property
    def runs(self) -> Rows:
        """Each `process` that runs: its `site`, `period`, `quantity`, `cost` and `emission`."""
        return rows.runs(*self._by_entry)

    @property
    def sizes(self) -> Rows:
        """One row for each open site that has sizes: the `site`, and the `name` of the size
        chosen."""
        return rows.sizes(*self._by_entry) if self._sizes is None else self._sizes

    @property
    def broken(self) -> Rows:
        """Each `rule` that is broken at a penalty: its `limit`, the plan's `total`, the `quantity`
        by which it is broken and the `cost` of that; with the names of any `per` keys."""
        return rows.broken(*self._by_entry)

    @property
    def cells(self) -> Rows:
        """The `label`, `cell` and `value` of each variable of a Solver model that is no network."""
        return rows.cells(*self._by_entry, problem.annotations(self._problem).variables)

    @property
    def breakdown(self) -> dict[str, Rows]:
        """Rows of cost and emission by `kind`, and of transport by `mode`."""
        return rows.breakdown(*self._by_entry)

    @cached_property
    def cost_to_serve(self) -> Rows:
        """One row for each `site` and `product` with demand: the `quantity` delivered and that
        `short`.

        Its `cost` and `emission` are all the charges upstream, shared by quantity, and its own
        penalties. They add up to the totals; a last row with no site has any that serve nobody.
        """
        return cost_to_serve.cost_to_serve(*self._by_entry)
