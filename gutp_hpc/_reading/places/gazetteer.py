"""The files of `--gazetteer`: the user's own list of places, or GeoNames' postal codes."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

import numpy as np

from ..._model.errors import InputError
from ..cells import files
from ..cells.block import Block
from ..cells.numbers import Numbers, column_cells, is_blank
from ..cells.sheet import Sheet, label, words
from ..cells.text import check_file_size, decode, read_bytes
from .addresses import folded, postcode_keys
from .place import MEANS, Place, Qualifiers

CREDIT = "the postal codes of {} are from GeoNames (CC BY 4.0)"
_AXES = {"lat": "lat latitude", "lon": "lon lng long longitude"}
_NAMING = "name id code site place location town city zip postcode plant depot warehouse customer"
_HEADER_SEARCH = 50
# The country, the code, the town, three levels of regions with their codes, and the coordinates.
_POSTAL_LINE = re.compile(rb"(\xef\xbb\xbf)?[A-Z]{2}(\t[^\t\n]*){8}\t-?[\d.]+\t-?[\d.]+")


class Gazetteer:
    """All the user's files together. Its keys are folded."""

    def __init__(self, lists: Sequence[Sheet], paths: list[Path]) -> None:
        """`lists` came among the other tables. The files overrule them."""
        self.own: dict[str, list[Place]] = defaultdict(list)
        self.meanings: dict[str, str] = {}  # another name, to be looked up instead
        self.postal: dict[str, list[Place]] = defaultdict(list)  # by code, and by town
        self.qualifiers: Qualifiers = defaultdict(set)
        self.countries: set[str] = set()  # of those codes
        self.credits: list[str] = []
        for sheet in lists:
            self.add_list(sheet)
        for path in paths:
            if not path.is_file():
                raise InputError(f"{path}: no such file")
            if _POSTAL_LINE.match(data := _unzipped(path)):
                self._add_postcodes(path, decode(path, data)[0])
            elif not any(list(map(self.add_list, files.load([path], None, [])))):
                raise InputError(
                    f"{path}: a gazetteer is a list with the columns name, lat and lon, or a "
                    "file of postal codes from GeoNames"
                )

    def add_list(self, sheet: Sheet) -> bool:
        """Take in a sheet, if it is a list of places. Its names replace those of earlier lists."""
        if not (table := table_of_places(sheet)):
            return False
        own: dict[str, list[Place]] = defaultdict(list)
        for names, point, meaning in _rows(table):
            for key in filter(None, map(folded, names)):
                if meaning:
                    self.meanings[key] = meaning
                elif point:
                    own[key].append(Place(names[0] or key, *point, kind="own"))
                    self.meanings.pop(key, None)
        self.own.update(own)
        return True

    def _add_postcodes(self, path: Path, text: str) -> None:
        self.credits.append(CREDIT.format(path))
        towns = defaultdict(list)
        for number, line in enumerate(text.split("\n"), 1):
            cells = line.split("\t")
            if not line.strip() or cells[9:11] == ["", ""]:
                continue
            try:
                country, code, town, region, region_code, district = cells[:6]
                point = float(cells[9]), float(cells[10])
            except (ValueError, IndexError):
                raise InputError(
                    f"{path}, line {number}: has no lat and lon in the 10th and 11th of its columns"
                ) from None
            place = Place(f"{code} {town}", *point, country, region_code, kind="postcode")
            self.postal[postcode_keys(code)[0].casefold()].append(place)
            towns[town, country, region, region_code, district].append(point)
        for (town, country, region, code, _), points in towns.items():
            lat, lon = (round(fmean(axis), 4) for axis in zip(*points, strict=True))
            self.postal[folded(town)].append(Place(town, lat, lon, country, code))
            self.countries.add(country)
            self.qualifiers[folded(country)].add((country, ""))
            for name in filter(None, (region, code)):
                self.qualifiers[folded(name)].add((country, code))


def _unzipped(path: Path) -> bytes:
    """GeoNames hands out each country's codes in an archive, beside a readme."""
    data = read_bytes(path)
    if path.suffix.lower() != ".zip":
        return data
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        largest = max(archive.infolist(), key=lambda member: member.file_size)
        check_file_size(path, largest.file_size)
        return archive.read(largest)
    except InputError:
        raise
    except (zipfile.BadZipFile, ValueError, RuntimeError, EOFError):
        raise InputError(f"{path}: cannot be unpacked; is it damaged?") from None


def table_of_places(sheet: Sheet) -> Block | None:
    """The rows under a header that has one latitude, one longitude, and something else."""
    for at, top in enumerate(sheet.filled[:_HEADER_SEARCH]):
        columns = [column for column, cell in enumerate(sheet.rows[top]) if cell != ""]
        table = Block(sheet, top, [], columns)
        if len(columns) > 2 and all(len(_axis(table, axis)) == 1 for axis in _AXES):
            table.body = sheet.filled[at + 1 :]
            repeated = set(table.repeated_headers())
            table.body = [row for row in table.body if row not in repeated]
            return table
    return None


def _axis(table: Block, axis: str) -> list[int]:
    return [at for at in table.columns if _has_any(table.header(at), _AXES[axis])]


def _has_any(header: str, wanted: str) -> bool:
    return not set(words(header)).isdisjoint(wanted.split())


def _rows(table: Block) -> Iterator[tuple[list[str], tuple[float, float] | None, str]]:
    """Yield each row's names, its point if it has one, and what it `means`."""
    sheet, axes = table.sheet, [_axis(table, axis)[0] for axis in _AXES]
    others = [at for at in table.columns if at not in axes]
    naming = [at for at in others if at == others[0] or _has_any(table.header(at), _NAMING)]
    means = [at for at in others if table.is_called(at, MEANS)]
    rows = [row for row in table.body if row not in sheet.lone]
    table.check_lengths(rows, 0)
    points = [_degrees(table, rows, at, most) for at, most in zip(axes, (90, 180), strict=True)]
    for row, lat, lon in zip(rows, *points, strict=True):
        if np.isnan(lat) != np.isnan(lon):
            raise sheet.error(row, None, "has only one of lat and lon")
        names = [label(sheet.cell(row, at)) for at in naming]
        meaning = "".join(label(sheet.cell(row, at)) for at in means[:1])
        yield names, None if np.isnan(lat) else (lat, lon), meaning


def _degrees(table: Block, rows: list[int], column: int, most: int) -> list[float]:
    cells = column_cells(table.sheet, rows, column)
    values = Numbers([table.sheet], None).degrees(cells)
    for at in np.flatnonzero(~(np.abs(values) <= most)).tolist():
        if not is_blank(cell := cells.distinct[cells.index[at]]):
            cause = f"{label(cell)!r} is not a number of degrees from -{most} to {most}"
            raise table.sheet.error(*cells.place(at), cause)
    return list(values.tolist())
