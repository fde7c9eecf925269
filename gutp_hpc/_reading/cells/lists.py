"""A cell that holds several names."""

import re
from collections.abc import Callable

# One item of a list as DuckDB writes it: in quotes, or up to the next comma.
_ITEM = re.compile(r"\s*(?:'((?:[^'\\]|\\.)*)'|([^,]+))\s*(?:,|$)")


def items(text: str, is_known: Callable[[str], bool] = lambda _: False) -> list[str]:
    """A list of SQL, or a cell such as "Q1; Q2". A name that is known may hold a comma itself."""
    if is_known(text):
        return [text]
    if text.startswith("[") and text.endswith("]"):
        found = _ITEM.findall(text[1:-1])
        return [re.sub(r"\\(.)", r"\1", quoted) or bare.strip() for quoted, bare in found]
    return [item.strip() for item in text.split(";" if ";" in text else ",") if item.strip()]
