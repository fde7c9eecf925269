"""Numbers, names and tables as a person reads them."""

import math
import re

from ..fronts import Question
from .objective import Objective
from .units import Units


def number(value: float) -> str:
    """Two decimals, or four digits if that is more; from 100,000 on, none."""
    if not math.isfinite(value) or value == 0:
        return f"{value:g}"
    if abs(value) >= 100_000:
        return f"{value:,.0f}"
    text = f"{value:,.{max(2, 3 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".")


def amount(value: float, unit: str) -> str:
    return f"{number(value)} {safe(unit)}".rstrip()


def roughly(value: float, unit: str) -> str:
    """Round a number for a sentence: 66.21 million, and not 66,211,387. Many kg become tonnes."""
    if re.match(r"kg\b(?!/)", unit) and abs(value) >= 10_000:
        value, unit = value / 1000, f"t{unit[2:]}"
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{number(float(f'{value / size:.4g}'))} {word} {safe(unit)}".rstrip()
    return amount(round(value) if abs(value) >= 1000 else value, unit)


def percent(share: float, decimals: int = 2) -> str:
    """A share that is too small for these decimals keeps two digits."""
    is_shown = share == 0 or abs(share) >= 0.01 / 10**decimals
    return f"{share:.{decimals}%}" if is_shown else f"{100 * share:.2g}%"


def question(asked: Question, units: Units, objective: Objective) -> str:
    if asked.max_cost is not None:
        within = "within a budget of" if objective.sign > 0 else f"that {objective.verb} at least"
        return f"Cleanest plan {within} {amount(objective.of(asked.max_cost), units.cost)}"
    if asked.max_emission is not None:
        cap = amount(asked.max_emission, units.emission)
        return f"{objective.best.capitalize()} plan under an emission cap of {cap}"
    if asked.carbon_price is not None:
        price = amount(asked.carbon_price, units.price)
        return f"Best plan at a carbon price of {price}"
    return f"{objective.plans[asked.prefer or 'balanced'].capitalize()} plan"


def safe(name: str) -> str:
    """Keep a name from breaking a line or steering the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", name)


def short(name: str, most: int = 60) -> str:
    name = " ".join(name.split())
    return name if len(name) <= most else f"{name[: most - 1]}…"
