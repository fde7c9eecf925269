"""The designs of a result file: each is a few named arrays, and until then its rounds of cuts."""

import io
import json
from collections import defaultdict
from typing import Any

import h5py
import numpy as np

from ..._model.presentation.wording import number
from . import records

KEY = 32  # characters
_ANSWER = ("json", "design", "bound", "totals", "bounds", "sizes", "entries", "quantities")
Arrays = dict[str, np.ndarray]


def asked_by(studies: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each has a `title`, a `key`, and the keys of its `base` and its `scenarios`."""
    return [each for study in studies for each in study.get("designs", ())]


def of_answer(design: str, arrays: Arrays) -> bytes:
    return records.frame(records.DESIGN, design.encode() + _saved(arrays))


def of_cuts(design: str, key: str, arrays: Arrays) -> bytes:
    return records.frame(records.CUTS, (design + key).encode() + _saved(arrays))


def loaded(cuts: dict[str, bytes]) -> dict[str, Arrays]:
    return {key: _loaded(data) for key, data in cuts.items()}


def _saved(arrays: dict[str, Any]) -> bytes:
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def _loaded(data: bytes) -> Arrays:
    return dict(np.load(io.BytesIO(data), allow_pickle=False))


class Stored:
    """The designs of a result file, by their keys."""

    def __init__(self) -> None:
        self.answers: dict[str, Arrays] = {}
        self.cuts = defaultdict[str, dict[str, bytes]](dict)

    def state(self, key: str) -> str:
        if key not in self.answers:
            return f"{len(self.cuts[key]):,} rounds of cuts are stored"
        shown = json.loads(self.answers[key]["json"].tobytes())
        totals = f"cost {number(shown['cost'])}, emission {number(shown['emission'])}"
        return f"{totals}; {'not ' * (not shown['optimal'])}proven optimal"

    def read_record(self, kind: int, body: bytes) -> None:
        if kind == records.DESIGN:
            self.answers[body[:KEY].decode()] = _loaded(body[KEY:])
        else:
            self.cuts[body[:KEY].decode()][body[KEY : 2 * KEY].decode()] = body[2 * KEY :]

    def read_file(self, file: h5py.File) -> None:
        if file.attrs["format_version"] < 4:
            return
        for key, group in file.get("designs", {}).items():
            self.answers[key] = {name: group[name][:] for name in _ANSWER}
        for key, group in file.get("cuts", {}).items():
            parts = np.split(group["data"][:], group["offset"][1:-1])
            self.cuts[key] = dict(zip(group["id"].asstr()[:], map(bytes, parts), strict=True))

    def write(self, file: h5py.File, studies: list[dict[str, Any]]) -> None:
        """Cuts are kept only for a design that is asked for and not finished."""
        for key, arrays in sorted(self.answers.items()):
            for name in _ANSWER:
                file[f"designs/{key}/{name}"] = arrays[name]
        for key in sorted({each["key"] for each in asked_by(studies)} - self.answers.keys()):
            if cuts := self.cuts[key]:
                group = file.create_group(f"cuts/{key}")
                group.create_dataset("id", data=list(cuts), dtype=h5py.string_dtype())
                group["offset"] = np.cumsum([0, *map(len, cuts.values())])
                group["data"] = np.frombuffer(b"".join(cuts.values()), np.uint8)
