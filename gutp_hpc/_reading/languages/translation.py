"""Turn the words of a header into English ones, which is all that the readers know.

Each language has a few common words, and many further ones. A further word may also be the name
of a place or a product, so a guess uses those only where the common ones leave something unread.
"""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ..cells.sheet import words
from . import english

Phrase = tuple[str, ...]
LONGEST_PHRASE = 4
SHORTEST_PART = 4  # of a compound, in letters
_uses_every_word = ContextVar("uses_every_word", default=True)


class Language(NamedTuple):
    """The English for each of its phrases, and how it puts words together."""

    meanings: dict[Phrase, Phrase]
    links: frozenset[str]  # such as `de`, which only join other words
    noun_first: bool  # as in `costo de transporte`
    compounds: bool  # as in `Transportkosten`


@contextmanager
def common_words_only() -> Iterator[None]:
    before = _uses_every_word.set(False)
    try:
        yield
    finally:
        _uses_every_word.reset(before)


def in_english(cell: Any) -> list[str]:
    """The words of a cell, with those that are known in another language translated."""
    return list(_translated(tuple(words(cell)), _uses_every_word.get()))


def has_further_words(cell: Any) -> bool:
    """Whether the further words of some language change what a cell says."""
    own = tuple(words(cell))
    return _translated(own, True) != _translated(own, False)


@lru_cache(maxsize=20_000)
def _translated(own: Phrase, uses_every_word: bool) -> Phrase:
    if _english_words().issuperset(own):
        return own
    readings = (_read(own, language) for language in _languages(uses_every_word))
    known, found = max(readings, key=lambda reading: reading[0])
    return found if known else own


def _read(own: Phrase, language: Language) -> tuple[int, Phrase]:
    """How many of some words a language knows, and their translation."""
    parts: list[Phrase] = []
    at = known = 0
    while at < len(own):
        length, meaning = _meaning_at(own, at, language)
        if meaning:
            parts.append(meaning)
            known += length
        elif 0 < at < len(own) - 1 and own[at] in language.links:
            known += 1
        else:
            parts.append(own[at : at + 1])
        at += length
    if language.noun_first and parts[0] not in (("from",), ("to",)):
        parts.reverse()
    return known, tuple(word for part in parts for word in part)


def _meaning_at(own: Phrase, at: int, language: Language) -> tuple[int, Phrase]:
    """The length of the longest known phrase that starts here, and its meaning."""
    for length in range(min(LONGEST_PHRASE, len(own) - at), 1, -1):
        if meaning := language.meanings.get(own[at : at + length]):
            return length, meaning
    if (word := own[at]) in _english_words():
        return 1, ()
    return 1, language.meanings.get((word,)) or (_parts(word, language) * language.compounds)


def _parts(word: str, language: Language) -> Phrase:
    """The meaning of a compound of two known words, which an s or an n may join."""

    def meaning(part: str) -> Phrase:
        return language.meanings.get((part,)) or (part,) * (part in _english_words())

    for cut in range(SHORTEST_PART, len(word) - SHORTEST_PART + 1):
        start, end = word[:cut], word[cut:]
        first = meaning(start) or meaning(start[:-1]) * (start[-1] in "sn")
        if first and (end,) in language.meanings:
            return first + language.meanings[end,]
    return ()


_english_words = cache(english.every_word)


@cache
def _languages(uses_every_word: bool) -> list[Language]:
    paths = sorted(path for path in Path(__file__).parent.glob("*.toml") if path.stem != "en")
    return [_language(tomllib.loads(path.read_text("utf-8")), uses_every_word) for path in paths]


def _language(file: dict[str, Any], uses_every_word: bool) -> Language:
    sections = [file["words"], file["common"]] if uses_every_word else [file["common"]]
    meanings = {
        tuple(words(phrase)): tuple(words(meaning))
        for section in sections
        for meaning, text in section.items()
        for phrase in english.phrases(text)
    }
    links = frozenset(words(file.get("links", "")) if uses_every_word else ())
    compounds = uses_every_word and file.get("compounds", False)
    return Language(meanings, links, file.get("noun_first", False), compounds)
