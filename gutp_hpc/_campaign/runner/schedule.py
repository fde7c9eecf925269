"""Which tasks go into the next batch: the longest first, and short ones together."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence

from ..._model.problem import plan_size
from ..._scenarios.scenario import Scenario
from ..tasks import Job, effort
from . import interleaving, twins
from .worker import Order, Outcome

# Long enough to hide a message's round trip, and short enough that a kill loses little.
BATCH_SECONDS = 0.5
MAX_BATCH = 2000
FRONT = "front"


class Schedule:
    """The tasks that wait, with estimates of their time that finished ones correct."""

    def __init__(
        self, job: Job, missing: Mapping[str, Sequence[int]], fronts: set[str], workers: int
    ) -> None:
        """`missing` holds each setup's seeds still to run, and `fronts` the fronts to find."""
        self._workers, (missing, alike) = workers, twins.paired(job, missing)
        self._effort = {
            key: effort(setup, job.base(setup.instance)) for key, setup in job.setups.items()
        }
        orders = [
            Order(
                key,
                setup,
                job.scenarios.get(setup.instance) or job.instances[setup.instance],
                missing[key],
                alike.get(key, ()),
                as_public=job.as_public if setup.is_plugin else None,
            )
            for key, setup in job.setups.items()
        ]
        first = {order.setup.front: order for order in orders}
        self._queue = deque(first[key]._replace(seeds=()) for key in sorted(fronts))
        heats = interleaving.heats(job, [order for order in orders if order.seeds])
        heats.sort(key=lambda heat: -max(self._effort[order.key] for order in heat))
        self._queue += (order for heat in heats for order in heat)
        # By algorithm: the estimated effort still queued, that done, and the seconds it took.
        self._queued: defaultdict[str, float] = defaultdict(float)
        self._done: defaultdict[str, float] = defaultdict(float)
        self._spent: defaultdict[str, float] = defaultdict(float)
        for order in self._queue:
            self._queued[_kind(order)] += self._each(order) * _count(order)
        self._unfinished = self._queued.copy()

    def __bool__(self) -> bool:
        return bool(self._queue)

    def take(self) -> list[Order]:
        # Batches shrink towards the end, so that the workers finish together.
        budget = min(BATCH_SECONDS, self._seconds(self._queued) / (4 * self._workers))
        batch: list[Order] = []
        room = MAX_BATCH
        while self._queue and room:
            order = self._queue[0]
            seconds = self._each(order) * self._pace(_kind(order))
            count = min(_count(order), room, max(int(budget / seconds), 0 if batch else 1))
            if count < 1:
                break
            batch.append(order._replace(seeds=order.seeds[:count]))
            if count < _count(order):
                self._queue[0] = order._replace(seeds=order.seeds[count:])
            else:
                self._queue.popleft()
            self._queued[_kind(order)] -= count * self._each(order)
            budget, room = budget - count * seconds, room - count
        return batch

    def settle(self, batch: list[Order], outcome: Outcome) -> int:
        """Learn from a batch's times, and queue again what it did not reach. Return its runs."""
        runs = 0
        for at in reversed(range(len(batch))):
            order, kind = batch[at], _kind(batch[at])
            done = outcome.done[at] if at < len(outcome.done) else 0
            if done:
                self._done[kind] += done * self._each(order)
                self._unfinished[kind] -= done * self._each(order)
                self._spent[kind] += outcome.seconds[at]
                runs += done if order.seeds else 0
                runs += sum(
                    len(each.seeds.intersection(order.seeds[:done])) for each in order.twins
                )
            if done < _count(order):
                self._queue.appendleft(order._replace(seeds=order.seeds[done:]))
                self._queued[kind] += (_count(order) - done) * self._each(order)
        return runs

    def share_done(self) -> float:
        """The share that has passed of the time that this launch is expected to take."""
        spent = sum(self._spent.values())
        return spent / ((spent + max(self._seconds(self._unfinished), 0.0)) or 1.0)

    def _each(self, order: Order) -> float:
        if order.seeds or isinstance(order.instance, Scenario):
            return self._effort[order.key]
        return 1e-3 + 1e-6 * plan_size(order.instance)

    def _pace(self, kind: str) -> float:
        """Measured seconds per estimated second."""
        return max(self._spent[kind] / self._done[kind], 1e-6) if self._done[kind] else 1.0

    def _seconds(self, efforts: Mapping[str, float]) -> float:
        return sum(amount * self._pace(kind) for kind, amount in efforts.items())


def _kind(order: Order) -> str:
    return order.setup.algorithm if order.seeds else FRONT


def _count(order: Order) -> int:
    return len(order.seeds) or 1
