"""The records that workers send back and the journal stores.

A record is a frame (length, CRC-32, kind) and a body. A run's body is a fixed head and then its
plan, front, trace and progress as raw arrays. The other kinds are rare, and their bodies are JSON.
"""

import json
import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from ..._driver.found import PROGRESS, TRACE

RUN, RUN_1, FRONT, FAILURE, INSTANCE, LAUNCH = b"SRFXIL"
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
    ]
)
# Format 1 did not record the last three fields. Its heads are completed with these.
UNRECORDED = {"cpu_seconds": np.nan, "evaluations": -1}
HEAD_1_PADDING = struct.pack("<dqq", *UNRECORDED.values(), 0)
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
    kind: int
    offset: int  # of the body in the file
    body: bytes


def frame(kind: int, body: bytes) -> bytes:
    return FRAME.pack(len(body), zlib.crc32(body, kind), kind) + body


def note(kind: int, **content: Any) -> bytes:
    return frame(kind, json.dumps(content).encode())


def run(setup: str, seed: int, result: Any) -> bytes:
    lanes = np.flatnonzero(result.plan)
    plan = np.empty(len(lanes), PLAN)
    plan["lane"], plan["quantity"] = lanes, result.plan.flat[lanes]
    parts = (plan, np.ascontiguousarray(result.front, "<f8"), result.trace, result.progress)
    scores = (result.cost, result.emission, result.overload, result.seconds)
    *sizes, progress_size = map(len, parts)
    head = (setup, seed, *scores, result.generations, result.optimal, *sizes)
    head += (result.cpu_seconds, result.evaluations, progress_size)
    return frame(RUN, b"".join(part.tobytes() for part in (np.array(head, HEAD), *parts)))


def scan(file: IO[bytes], size: int) -> Iterator[Record]:
    """The whole records from here up to byte `size`. A torn or damaged one ends the scan."""
    while len(prefix := file.read(FRAME.size)) == FRAME.size:
        length, checksum, kind = FRAME.unpack(prefix)
        offset = file.tell()
        if offset + length > size:
            return
        body = file.read(length)
        if not length or zlib.crc32(body, kind) != checksum:
            return
        yield Record(kind, offset, body)
