"""The one place where bytes from a user's file become text."""

import codecs
import re
from pathlib import Path

from .._problem.errors import InputError

MAX_FILE_BYTES = 512 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        check_file_size(path, path.stat().st_size)
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)  # a pipe has no size to check beforehand
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    check_file_size(path, len(data))
    return data


def check_file_size(path: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: holds {size / 2**20:,.0f} MiB; the limit is {MAX_FILE_BYTES // 2**20} MiB"
        )


def decode(path: Path, data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """Return the text with \\n line ends, and the likely code pages if one had to be assumed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 8:
        odd, even = data[1:200:2].count(0), data[:200:2].count(0)
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    assumed = []
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{path}: unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{path}: is not {encoding} text: {error}") from None
        assumed = _code_pages(path, data)
        text = data.decode(assumed[0], "replace")
    if "\0" in text:
        raise InputError(f"{path}, line {_line_of(text, chr(0))}: holds a NUL byte; is it text?")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), assumed


def read_utf(path: Path) -> str:
    """For JSON and TOML, whose standards rule out code pages."""
    data = read_bytes(path)
    text, assumed = decode(path, data)
    if assumed:
        line = _line_of(data.decode("utf-8", "replace"), "\ufffd")
        raise InputError(f"{path}, line {line}: is not UTF-8 or UTF-16 text; save it as UTF-8")
    return text


def _line_of(text: str, letter: str) -> int:
    return text.partition(letter)[0].count("\n") + 1


def _code_pages(path: Path, data: bytes) -> list[str]:
    as_utf8 = data.decode("utf-8", "replace")
    if len(re.findall("[\xa0-\u024f]", as_utf8)) >= as_utf8.count("\ufffd"):
        line = _line_of(as_utf8, "\ufffd")
        raise InputError(
            f"{path}, line {line}: is not UTF-8, though the rest of the file seems to be; retype "
            "that line, or give --encoding"
        )
    from .code_pages import ranked

    if pages := ranked(data):
        return pages
    raise InputError(f"{path}: its encoding is unclear; save it as UTF-8, or give --encoding")
