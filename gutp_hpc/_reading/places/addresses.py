"""The name of a place in its parts, such as a town, a state and a postal code."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import NamedTuple

_UNACCENTED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
_IN_FULL = {"st": "saint", "ste": "sainte", "ft": "fort", "mt": "mount"}
_MARKS = re.compile(r"[\u0300-\u036f'’`]")
_WORD = re.compile(r"[^\W_]+")
_POSTCODE = re.compile(
    r"(?<![\w-])(?:"
    r"[A-Z]\d[A-Z](?: ?\d[A-Z]\d)?"  # Canada
    r"|[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2}|^[A-Z]{1,2}\d[A-Z\d]?$"  # the United Kingdom
    r"|\d{5}-\d{3,4}|\d{2,4}-\d{3,4}|\d{3} \d\d|\d{3,6}"
    r")(?![\w-])"
)
# What companies put beside a town, to name a site there.
_KINDS_OF_SITE = """plant factory works mill depot warehouse dc rdc hub store shop branch terminal
port site werk lager usine entrepot planta almacen"""
_LONGEST_QUALIFIER = 4  # words, as in "United States of America"


def folded(text: str) -> str:
    """What all spellings of a place share: case, accents, punctuation and `St` do not count."""
    text = text.casefold()
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text).translate(_UNACCENTED)
    return " ".join(_IN_FULL.get(word, word) for word in _WORD.findall(_MARKS.sub("", text)))


def postcode_keys(code: str) -> list[str]:
    """The code, and then the area that it lies in, for which lists often have the only entry."""
    compact = re.sub(r"[ -]", "", code.upper())
    is_lettered = compact[:1].isalpha() and len(compact) > 4
    area = compact[:-3] if is_lettered else compact[:5] if len(compact) > 7 else compact
    return list(dict.fromkeys([compact, area]))


class Reading(NamedTuple):
    """One way to take the words of a name. All are folded."""

    town: str  # or a country
    qualifiers: tuple[str, ...]  # the regions and countries after it
    skipped: str = ""  # the words that say nothing of where it is


class Address:
    """A name such as "Houston, TX 77095", cut at its commas, and with its postal code apart."""

    def __init__(self, name: str) -> None:
        self.postcode, self.parts = "", list[str]()
        # A house number comes before the postal code, so the last number counts.
        for part in reversed(re.split(r"\s*[,;/|()]\s*", name)):
            if not self.postcode and (found := _POSTCODE.search(part)):
                self.postcode, part = found[0], f"{part[: found.start()]} {part[found.end() :]}"
            self.parts[:0] = filter(None, [folded(part)])

    def readings(self, is_qualifier: Callable[[str], bool]) -> Iterator[Reading]:
        """Yield the readings, from the most literal to the most free."""
        for at, part in enumerate(self.parts):
            before, after = self.parts[:at], tuple(self.parts[at + 1 :])
            words = part.split()
            kinds = [word for word in words if word in _KINDS_OF_SITE.split()]
            if kinds == words:
                continue
            yield Reading(part, after, " ".join(before))
            for count in range(1, min(len(words), _LONGEST_QUALIFIER + 1)):
                if is_qualifier(last := " ".join(words[-count:])):
                    yield Reading(" ".join(words[:-count]), (last, *after), " ".join(before))
            if kinds:
                town = " ".join(word for word in words if word not in kinds)
                yield Reading(town, after, " ".join([*before, *kinds]))
