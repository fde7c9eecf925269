"""Compression that the workers do, and the merge only has to join.

A long part of a run is cut into pieces, each a stretch of one column. A piece is deflated on its
own and ends on a whole byte, so pieces in a row are again a deflate stream. With zlib's header and
checksum round it, that is a chunk as HDF5's gzip filter would have written it. Only a piece that
lies across two chunks is unpacked again. A short part stays as plain rows.
"""

import struct
from collections.abc import Iterator
from functools import cache
from typing import Any

import h5py
import numpy as np
from zlib_ng import zlib_ng

PIECE_ROWS, CHUNK_ROWS = 2048, 131072
SHORT_BYTES = 2048
# Before a long part's pieces, for each of them: its length, and the Adler-32 of what it holds.
_LABEL = struct.Struct("<II")
_ADLER_BASE = 65521
_BUFFER_BYTES = 2**21


def _deflater(is_quick: bool = False) -> Any:
    """Level 1 is several times quicker, and makes floats that do not repeat a little longer."""
    return zlib_ng.compressobj(1 if is_quick else 2, wbits=-15)


def _deflated(deflater: Any, data: Any) -> bytes:
    return bytes(deflater.compress(data) + deflater.flush(zlib_ng.Z_FULL_FLUSH))


def pack(parts: list[np.ndarray]) -> Iterator[bytes]:
    deflater = None
    for rows in parts:
        if rows.nbytes <= SHORT_BYTES:
            yield rows.tobytes()
            continue
        deflater = deflater or _deflater()
        plain = [
            rows[name][first : first + PIECE_ROWS].tobytes()
            for name in rows.dtype.names or ()
            for first in range(0, len(rows), PIECE_ROWS)
        ]
        pieces = [_deflated(deflater, data) for data in plain]
        yield from map(_LABEL.pack, map(len, pieces), map(zlib_ng.adler32, plain))
        yield from pieces


@cache
def _item_sizes(kind: np.dtype) -> list[int]:
    return [kind[name].itemsize for name in kind.names or ()]


def take(data: memoryview, kind: np.dtype, rows: int, is_packed: bool) -> tuple[Any, memoryview]:
    """One part, and the data after it.

    A part is plain rows; or for each column a list of pieces, with the length and the checksum of
    what each holds.
    """
    if not is_packed or rows * kind.itemsize <= SHORT_BYTES:
        return data[: rows * kind.itemsize], data[rows * kind.itemsize :]
    counts = [PIECE_ROWS] * (rows // PIECE_ROWS) + [rows % PIECE_ROWS] * bool(rows % PIECE_ROWS)
    sizes = _item_sizes(kind)
    at = _LABEL.size * len(counts) * len(sizes)
    labels, columns = _LABEL.iter_unpack(data[:at]), []
    for size in sizes:
        pieces = []
        for count, (length, checksum) in zip(counts, labels, strict=False):
            pieces.append((data[at : at + length], count * size, checksum))
            at += length
        columns.append(pieces)
    return columns, data[at:]


def _joined(first: int, second: int, length: int) -> int:
    """The Adler-32 of two stretches, from their own and the length of the second."""
    carried = (first & 0xFFFF) - 1
    high = ((first >> 16) + (second >> 16) + length * carried) % _ADLER_BASE
    return high << 16 | (carried + (second & 0xFFFF)) % _ADLER_BASE


def compressed(group: h5py.Group, name: str, kind: np.dtype, rows: int, chunk: int) -> h5py.Dataset:
    """A new column. HDF5 allows no chunks in an empty one."""
    layout = {"chunks": (min(rows, chunk),), "compression": "gzip", "compression_opts": 1}
    return group.create_dataset(name, (rows,), kind, **(layout if rows else {}))


class _Column:
    """One dataset's compressed chunks, as they are put together."""

    def __init__(self, group: h5py.Group, name: str, kind: np.dtype, rows: int) -> None:
        self._rows, self._deflaters = min(rows, CHUNK_ROWS), (_deflater(), _deflater(is_quick=True))
        self.dataset = compressed(group, name, kind, rows, CHUNK_ROWS)
        self._size, self._written = self._rows * kind.itemsize, 0
        self.checksum = 1  # of the whole column
        self._pieces: list[Any] = []
        self._filled, self._adler = 0, 1

    def add_packed(self, piece: Any, length: int, checksum: int) -> None:
        if self._filled + length > self._size:
            self.add_plain(zlib_ng.decompressobj(-15).decompress(piece))
            return
        self._pieces.append(piece)
        self._filled, self._adler = self._filled + length, _joined(self._adler, checksum, length)
        if self._filled == self._size:
            self.end_chunk()

    def add_plain(self, data: bytes, is_quick: bool = True) -> None:
        view, deflater = memoryview(data), self._deflaters[is_quick]
        while view:
            own, view = view[: self._size - self._filled], view[self._size - self._filled :]
            self.add_packed(_deflated(deflater, own), len(own), zlib_ng.adler32(own))

    def end_chunk(self) -> None:
        if not self._filled:
            return
        self.checksum = _joined(self.checksum, self._adler, self._filled)
        # HDF5 stores whole chunks, so the last one is filled up.
        padding = bytes(self._size - self._filled)
        self._pieces += [_deflated(self._deflaters[0], padding)] if padding else []
        ending = b"\x03\x00" + zlib_ng.adler32(padding, self._adler).to_bytes(4, "big")
        chunk = b"".join([b"\x78\x01", *self._pieces, ending])
        self.dataset.id.write_direct_chunk((self._written,), chunk)
        self._written += self._rows
        self._pieces, self._filled, self._adler = [], 0, 1


class PartWriter:
    """Writes one part of every run, as concatenated columns and their offsets."""

    def __init__(self, group: h5py.Group, kind: np.dtype, sizes: np.ndarray) -> None:
        group["offset"] = np.concatenate([[0], np.cumsum(sizes)])
        self._columns = [
            _Column(group, name, kind[name], int(sizes.sum())) for name in kind.names or ()
        ]
        self._kind, self._buffer = kind, bytearray()
        self._is_quick = True  # until long parts come unpacked, as those of an earlier merge do

    def add(self, part: Any) -> None:
        if not isinstance(part, list):
            self._buffer += part
            self._is_quick &= len(part) <= SHORT_BYTES
        if self._buffer and (isinstance(part, list) or len(self._buffer) > _BUFFER_BYTES):
            self._flush()
        if isinstance(part, list):
            for column, pieces in zip(self._columns, part, strict=True):
                for piece in pieces:
                    column.add_packed(*piece)

    def close(self) -> dict[str, int]:
        """The Adler-32 of each column, by its path."""
        self._flush()
        for column in self._columns:
            column.end_chunk()
        return {column.dataset.name: column.checksum for column in self._columns}

    def _flush(self) -> None:
        rows, self._buffer = np.frombuffer(self._buffer, self._kind), bytearray()
        for name, column in zip(self._kind.names or (), self._columns, strict=True):
            column.add_plain(rows[name].tobytes(), self._is_quick)
