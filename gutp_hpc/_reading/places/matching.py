"""Decide which place a name stands for, and whether that is beyond doubt."""

from collections.abc import Sequence

import numpy as np

from ..._model.errors import InputError
from ..._model.globe import great_circle
from .addresses import Address, Reading, folded, postcode_keys
from .gazetteer import Gazetteer
from .index import Index
from .place import AMBIGUOUS, FOUND, TO_CHECK, UNKNOWN, Match, Place, of_text

SAME_PLACE_KM = 30.0  # two entries so close are no rivals
POSTCODE_KM = 100.0  # a town further than this from its postal code contradicts it
# The largest of several namesakes is taken, with a warning, if it has so many times the people.
DOMINANCE = 20
# A smaller town matches a company's own names by chance, unless its country is given.
WELL_KNOWN = 15_000
UNCOUNTED = 500  # the people of a town that no list has counted


class Matcher:
    """The user's lists go first; then postal codes; then towns and countries."""

    def __init__(self, gazetteer: Gazetteer, index: Index | None, countries: Sequence[str]) -> None:
        """A name that states no country is looked for in `countries`, if there are any."""
        self._gazetteer, self._index = gazetteer, index
        self._qualifiers = dict(index.qualifiers if index else {})
        for key, areas in gazetteer.qualifiers.items():
            self._qualifiers[key] = self._qualifiers.get(key, set()) | areas
        self._home = {code for name in countries for code in self._country(name)}

    def _country(self, name: str) -> set[str]:
        codes = {code for code, region in self._qualifiers.get(folded(name), ()) if not region}
        if not codes:
            raise InputError(
                f"--geocode: {name!r} is no country; give a code such as US or FR. If it is a "
                "file, put it before --geocode"
            )
        return codes

    def match(self, name: str, text: str) -> Match:
        """`text` is the address of the site called `name`, or else that name."""
        for key in map(folded, (name, text)):
            if key in self._gazetteer.meanings:
                return self._match(self._gazetteer.meanings[key])
            if key in self._gazetteer.own:
                return _only(self._gazetteer.own[key])
        return self._match(text)

    def _match(self, text: str) -> Match:
        if own := self._gazetteer.own.get(folded(text)):
            return _only(own)
        if point := of_text(text):
            return Match(FOUND, point)
        address = Address(text)
        if own := self._gazetteer.own.get(folded(address.postcode)):
            return _only(own)
        for own in filter(None, map(self._gazetteer.own.get, address.parts[:1])):
            return _only(own, "only its first part is in your list")
        reading, towns, elsewhere = self._towns(address)
        by_code = self._by_postcode(address, reading, towns)
        if by_code and by_code.place:
            return by_code
        if reading and towns:
            return self._largest(reading, towns)
        where = "not in that country or region" if elsewhere else "in no list"
        return by_code or Match(UNKNOWN, None, f"it is {where}", _by_size(elsewhere))

    def _find(self, key: str) -> list[Place]:
        return self._gazetteer.postal.get(key, []) + (self._index.find(key) if self._index else [])

    def _areas(self, qualifiers: Sequence[str]) -> list[set[tuple[str, str]]]:
        """The areas that each known qualifier allows; or else the home countries."""
        stated = [self._qualifiers[each] for each in qualifiers if each in self._qualifiers]
        return stated or [{(code, "") for code in self._home}] * bool(self._home)

    def _within(self, places: list[Place], qualifiers: Sequence[str]) -> list[Place]:
        areas = self._areas(qualifiers)
        return [
            place
            for place in places
            if all(own & {(place.country, ""), (place.country, place.region)} for own in areas)
        ]

    def _towns(self, address: Address) -> tuple[Reading | None, list[Place], list[Place]]:
        """The first reading that fits some places, and those; or else the namesakes that misfit."""
        whole, elsewhere = Reading(" ".join(address.parts), ()), list[Place]()
        own = [place for place in self._find(whole.town) if not place.is_alias]
        if own and len(address.parts) > 1:  # as in "Korea, Republic of" and "Frankfurt (Oder)"
            return whole, own, []
        for reading in address.readings(self._qualifiers.__contains__):
            # A town that is not known must not become its country, nor any stray word a town.
            is_stray = not all(each in self._qualifiers for each in reading.qualifiers)
            if reading.skipped and (is_stray or reading.town in self._qualifiers):
                continue
            named = [place for place in self._find(reading.town) if place.kind != "postcode"]
            fitting = self._within(named, reading.qualifiers)
            if not fitting and not reading.qualifiers and not address.postcode:
                fitting = [x for x in named if x.kind == "country" and not x.is_alias]
            if fitting:
                return reading, _without_lesser_aliases(fitting), []
            elsewhere = elsewhere or named
        return None, [], elsewhere

    def _by_postcode(
        self, address: Address, reading: Reading | None, towns: list[Place]
    ) -> Match | None:
        """The postal code's place, if the rest of the name bears it out; or a contradiction."""
        coded, parts = self._coded(address.postcode), address.parts
        has_no_town = all(part in self._qualifiers for part in parts)
        if has_no_town and (fitting := self._borne_out(coded, Reading("", tuple(parts)))):
            return _only(fitting, within=POSTCODE_KM)
        reading = reading or Reading("".join(parts[:1]), tuple(parts[1:]))
        fitting, towns = self._borne_out(coded, reading), [x for x in towns if x.kind == "town"]
        if near := [x for x in fitting if any(_km(x, town) <= POSTCODE_KM for town in towns)]:
            return _only(near, within=POSTCODE_KM)
        if fitting and not towns:
            return _only(fitting, "its town is not known there, so its code is taken", POSTCODE_KM)
        if not towns:
            doubt = "nothing says that its postal code is of this country"
            return Match(UNKNOWN, None, doubt, coded) if coded else None
        countries = {town.country for town in towns if self._areas(reading.qualifiers)}
        if not (codes := fitting or [x for x in coded if x.country in countries]):
            return None
        town, code = self._largest(reading, towns).place, codes[0]
        if town and _km(town, code) <= POSTCODE_KM:
            return Match(FOUND, town)
        km = min(_km(code, each) for each in ([town] if town else towns))
        doubt = f"its postal code is that of {code}, {km:,.0f} km away"
        return Match(TO_CHECK if town else AMBIGUOUS, town, doubt, [*_by_size(towns), code])

    def _coded(self, postcode: str) -> list[Place]:
        """A spreadsheet drops the leading 0 of a code, so that is put back too."""
        keys = postcode_keys(postcode) + [postcode.zfill(5)] * postcode.isdigit()
        by_country: dict[str, list[Place]] = {}
        for key in filter(None, keys):  # in each country, the fullest code that it has counts
            found = [place for place in self._find(key.casefold()) if place.kind == "postcode"]
            for country in sorted({place.country for place in found} - by_country.keys()):
                by_country[country] = [place for place in found if place.country == country]
        return [place for own in by_country.values() for place in own]

    def _borne_out(self, coded: list[Place], reading: Reading) -> list[Place]:
        """A number alone could be of any country: its region, its town or a file must agree."""
        if self._areas(reading.qualifiers):
            return self._within(coded, reading.qualifiers)
        return [
            place
            for place in coded
            if place.country in self._gazetteer.countries
            or folded(place.name).partition(" ")[2] == reading.town
        ]

    def _largest(self, reading: Reading, towns: list[Place]) -> Match:
        best, *others = _by_size(towns)
        rivals = [other for other in others if _km(best, other) > SAME_PLACE_KM]
        is_country = best.kind == "country" and all(x.kind != "country" for x in rivals)
        if rivals and not is_country and _people(best) < DOMINANCE * _people(rivals[0]):
            return Match(AMBIGUOUS, None, "several places have this name", [best, *rivals])
        strange = [each for each in reading.qualifiers if each not in self._qualifiers]
        is_region = any(region for _, region in self._qualifiers.get(reading.town, ()))
        is_bounded = bool(self._areas(reading.qualifiers))
        doubts = {
            "smaller places have this name too": rivals,
            f"the words {reading.skipped!r} were passed over": reading.skipped,
            f"{', '.join(strange)!r} is no country or region that is known": strange
            and not is_bounded,
            "it could be a region": is_region and not reading.qualifiers,
            "it is taken for the code of a country": best.kind == "country" and best.is_alias,
            "it is a small place, and no country is given": _people(best) < WELL_KNOWN
            and not is_bounded,
            "it is another name of a small place": _people(best) < WELL_KNOWN and best.is_alias,
        }
        doubt = next((text for text, holds in doubts.items() if holds), "")
        return Match(TO_CHECK, best, doubt, [best, *rivals]) if doubt else Match(FOUND, best)


def _only(places: list[Place], doubt: str = "", within: float = SAME_PLACE_KM) -> Match:
    """Entries of one key must lie together."""
    first, *others = places
    if any(_km(first, other) > within for other in others):
        return Match(AMBIGUOUS, None, "it stands for several places", places)
    return Match(TO_CHECK, first, doubt, [first]) if doubt else Match(FOUND, first)


def _without_lesser_aliases(places: list[Place]) -> list[Place]:
    """A place's other name counts only if it is larger than all whose own name that is."""
    largest = max((place.population for place in places if not place.is_alias), default=-1)
    return [place for place in places if not place.is_alias or place.population > largest]


def _by_size(places: list[Place]) -> list[Place]:
    return sorted(places, key=lambda place: -place.population)


def _people(place: Place) -> int:
    return max(place.population, UNCOUNTED)


def _km(one: Place, other: Place) -> float:
    return float(great_circle(np.array([one.lat, one.lon]), np.array([other.lat, other.lon])))
