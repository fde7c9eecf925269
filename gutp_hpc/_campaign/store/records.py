"""The records that workers send back and the journal stores.

A record is a frame (length, CRC-32, kind) and a body. A run's body is a fixed head, the text of
any bottleneck, and then its plan, front, trace and progress: packed, or before format 3 as plain
rows. A design and its cuts have keys, and then arrays as NumPy saves them. The other kinds are
rare, and their bodies are JSON.
"""

import json
import re
import struct
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from zlib_ng import zlib_ng

from ..._solvers.found import PROGRESS, TRACE
from . import packing

KINDS = b"UTSRFXILCDK"
RUN, RUN_3, RUN_2, RUN_1, FRONT, FAILURE, INSTANCE, LAUNCH, SCENARIOS, DESIGN, CUTS = KINDS
FRAME = struct.Struct("<QIB")
HEAD = np.dtype(
    [
        ("setup", "S32"),
        ("seed", "<i8"),
        ("cost", "<f8"),
        ("emission", "<f8"),
        ("overload", "<f8"),
        ("seconds", "<f8"),
        ("generations", "<i8"),
        ("optimal", "?"),
        ("plan_size", "<i8"),
        ("front_size", "<i8"),
        ("trace_size", "<i8"),
        ("cpu_seconds", "<f8"),
        ("evaluations", "<i8"),
        ("progress_size", "<i8"),
        ("gap", "<f8"),  # NaN where a reference front gives it
        ("text_size", "<i8"),
        ("front_gap", "<f8"),  # NaN where no front was sought
    ]
)
UNRECORDED = {"cpu_seconds": np.nan, "evaluations": -1, "front_gap": np.nan}
# What completes the head of each format's runs.
PADDING = {RUN: b"", RUN_3: struct.pack("<d", np.nan)}
PADDING[RUN_2] = struct.pack("<dq", np.nan, 0) + PADDING[RUN_3]
PADDING[RUN_1] = struct.pack("<dqq", np.nan, -1, 0) + PADDING[RUN_2]
SCORES = ("seed", "cost", "emission", "overload", "seconds", "generations", "optimal", *UNRECORDED)
# A run's ragged parts: the name of its group in the result file, its size field and its rows.
PLAN = np.dtype([("lane", "<i4"), ("quantity", "<f8")])
POINT = np.dtype([("cost", "<f8"), ("emission", "<f8")])
PARTS = (
    ("plans", "plan_size", PLAN),
    ("fronts", "front_size", POINT),
    ("traces", "trace_size", TRACE),
    ("progress", "progress_size", PROGRESS),
)


class Record(NamedTuple):
    """One record of a journal, and where in the file it starts."""

    kind: int
    offset: int  # of the body in the file
    body: bytes


def frame(kind: int, body: bytes) -> bytes:
    return FRAME.pack(len(body), zlib_ng.crc32(body, kind), kind) + body


def note(kind: int, **content: Any) -> bytes:
    return frame(kind, json.dumps(content).encode())


def run(setup: str, seed: int, result: Any, with_front: bool = True, gap: float = np.nan) -> bytes:
    """Encode a run. Without the front, the plan's own point is stored in its place."""
    front = result.front if with_front else [[result.cost, result.emission]]
    lanes = np.flatnonzero(result.plan != 0)
    plan = np.empty(len(lanes), PLAN)
    plan["lane"], plan["quantity"] = lanes, result.plan.ravel()[lanes]
    points = np.ascontiguousarray(front, "<f8").view(POINT).ravel()
    parts = [plan, points, result.trace, result.progress]
    scores = (result.cost, result.emission, result.overload, result.seconds)
    *sizes, progress_size = map(len, parts)
    head = (setup, seed, *scores, result.generations, result.optimal, *sizes)
    head += (result.cpu_seconds, result.evaluations, progress_size, gap, 0)
    head += (result.front_gap if with_front else np.nan,)
    return frame(RUN, b"".join([np.array(head, HEAD).tobytes(), *packing.pack(parts)]))


def no_plan(setup: str, seed: int, bottleneck: str, seconds: float) -> bytes:
    head, text = np.zeros((), HEAD), bottleneck.encode(errors="replace")
    head["setup"], head["seed"], head["text_size"] = setup, seed, len(text)
    head["cost"] = head["emission"] = head["gap"] = head["front_gap"] = np.nan
    head["seconds"] = head["cpu_seconds"] = seconds
    return frame(RUN, head.tobytes() + text)


def evaluations_of(run: bytes) -> int:
    return int(np.frombuffer(run, HEAD, 1, FRAME.size)["evaluations"][0])


def for_setup(setup: str, run: bytes) -> bytes:
    """The same run, as one of another setup."""
    return frame(RUN, setup.encode() + run[FRAME.size + len(setup) :])


# A frame of under 4 GiB, and the start of a body: a setup's key, or JSON.
_LIKE_A_RECORD = re.compile(rb'(?=.{4}\0{4}.{4}[%s](?:[0-9a-f]{8}|\{"))' % KINDS, re.DOTALL)
_WINDOW, _OVERLAP = 2**20, FRAME.size + 8


def scan(file: IO[bytes], start: int, size: int, skipped: list[int]) -> Iterator[Record]:
    """The sound records between two bytes. Where each damaged stretch begins goes to `skipped`.

    A last record that is only cut short is no damage: it is being written, or a kill tore it.
    """
    at = start
    while at < size:
        if record := _record_at(file, at, size):
            yield record
            at = record.offset + len(record.body)
        elif record := _next_record(file, at + 1, size):
            skipped.append(at)
            at = record.offset - FRAME.size
        else:
            file.seek(at)
            length, checksum, kind = FRAME.unpack(file.read(FRAME.size).ljust(FRAME.size, b"\xff"))
            is_whole = zlib_ng.crc32(file.read(max(size - at - FRAME.size, 0)), kind) == checksum
            skipped += [at] * (at + FRAME.size + length <= size or is_whole)
            return


def _record_at(file: IO[bytes], at: int, size: int) -> Record | None:
    file.seek(at)
    if len(prefix := file.read(FRAME.size)) < FRAME.size:
        return None
    length, checksum, kind = FRAME.unpack(prefix)
    if not 0 < length <= size - at - FRAME.size or kind not in KINDS:
        return None
    body = file.read(length)
    return Record(kind, at + FRAME.size, body) if zlib_ng.crc32(body, kind) == checksum else None


def _next_record(file: IO[bytes], start: int, size: int) -> Record | None:
    for first in range(start, size, _WINDOW):
        file.seek(first)
        for found in _LIKE_A_RECORD.finditer(file.read(_WINDOW + _OVERLAP)):
            if record := _record_at(file, first + found.start(), size):
                return record
    return None
