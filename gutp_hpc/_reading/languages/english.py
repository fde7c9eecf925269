"""The English words of headers, as en.toml lists them."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..cells.sheet import words

SECTIONS = tomllib.loads(Path(__file__).with_name("en.toml").read_text("utf-8"))


def phrases(text: str) -> list[str]:
    """The phrases of a list with commas."""
    return [" ".join(phrase.split()) for phrase in text.split(",") if phrase.strip()]


def group(name: str, section: str = "groups") -> frozenset[str]:
    return frozenset(SECTIONS[section][name].split())


def headers_of(table: str, key: str) -> list[str]:
    """The headers that name a field, beside its own name."""
    own = SECTIONS["fields"].get(table, {}).get(key)
    return phrases(own or SECTIONS["keys"].get(key, ""))


def every_word() -> frozenset[str]:
    def texts(section: dict[str, Any]) -> Iterator[str]:
        for value in section.values():
            yield from texts(value) if isinstance(value, dict) else value.split()

    return frozenset(word for text in texts(SECTIONS) for word in words(text))
