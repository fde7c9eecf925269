"""The supply and the demand that a history's shipments imply."""

from typing import NamedTuple

import numpy as np

from ...._model.network.entries import renumbered
from ...._model.validation import Floats

# A difference of sums that is no larger than this share of them is rounding.
NOISE = 1e-12


class Flows(NamedTuple):
    """What went each way, as codes; no two rows are alike."""

    origin: np.ndarray
    destination: np.ndarray
    product: np.ndarray
    period: np.ndarray
    quantity: Floats


class Amounts(NamedTuple):
    """Rows of supply, or of demand."""

    site: np.ndarray
    product: np.ndarray
    period: np.ndarray
    quantity: Floats


class Balances(NamedTuple):
    """With these, the flows are a feasible plan."""

    supply: Amounts
    demand: Amounts
    stockists: np.ndarray  # the sites that must be able to keep stock


def balances(flows: Flows, sites: int, products: int, periods: int, headroom: float) -> Balances:
    """What a site received over all periods, less what it sent, is its demand or else its supply.

    That is spread over the periods in which it was ahead or behind. What then remains is a matter
    of timing, and is stock: an opening stock is a supply, and as much must be left at the end.
    """
    keys = np.concatenate([end * products + flows.product for end in flows[:2]])
    number, count = renumbered(keys, sites * products)
    key = np.empty(count, np.int64)
    key[number] = keys
    sent, received = (
        np.bincount(own * periods + flows.period, flows.quantity, count * periods).reshape(
            count, periods
        )
        for own in np.split(number, 2)
    )
    noise = NOISE * (sent + received).sum(axis=1, keepdims=True)
    net = received - sent
    ahead, behind = np.maximum(net, 0.0), np.maximum(-net, 0.0)
    is_depot = sent.any(axis=1, keepdims=True) & received.any(axis=1, keepdims=True)
    total = _above(net.sum(axis=1, keepdims=True), noise)
    demand = np.where(is_depot, _spread(np.maximum(total, 0.0), ahead), received)
    supply = np.where(is_depot, _spread(np.maximum(-total, 0.0), behind), sent)
    stock = _above(np.cumsum(net - demand + supply, axis=1), noise)
    opening = np.maximum(-stock.min(axis=1), 0.0)
    is_origin = supply.sum(axis=1) > received.sum(axis=1)  # and no depot that ran down its stock
    supply *= 1 + headroom * is_origin[:, None]
    supply[:, 0] += opening
    demand[:, -1] += opening
    stockists = np.unique(key[stock.any(axis=1)] // products)
    return Balances(_rows(key, products, supply), _rows(key, products, demand), stockists)


def _above(values: Floats, noise: Floats) -> Floats:
    return np.where(np.abs(values) > noise, values, 0.0)


def _spread(total: Floats, weights: Floats) -> Floats:
    whole = weights.sum(axis=1, keepdims=True)
    return np.asarray(weights * (total / np.where(whole > 0, whole, 1.0)))


def _rows(key: np.ndarray, products: int, amounts: Floats) -> Amounts:
    row, period = np.nonzero(amounts)
    return Amounts(key[row] // products, key[row] % products, period, amounts[row, period])
