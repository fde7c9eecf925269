"""The one place where bytes from a user's file become text."""

import codecs
import gzip
import io
import re
import tomllib
import zlib
from pathlib import Path
from typing import Any

from ..._model.errors import InputError

MAX_FILE_BYTES = 512 * 2**20
MAX_DEPTH, MAX_DIGITS = 50, 300
_KEY = re.compile(r"\s*\[*\s*[\w-]+\s*\.\s*[^\W\d]")
_GZIP = b"\x1f\x8b\x08"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most: int = 0) -> bytes:
    """A file's bytes, unpacked if it is gzip. `most` replaces the usual limit on their number."""
    most = most or MAX_FILE_BYTES
    try:
        check_file_size(path, path.stat().st_size, most)
        with open(path, "rb") as file:
            data = file.read(most + 1)  # a pipe has no size to check beforehand
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    check_file_size(path, len(data), most)
    return _unpacked(path, data, most) if data.startswith(_GZIP) else data


def _unpacked(path: Path, data: bytes, most: int) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be unpacked; is it damaged? ({error})") from None
    if len(data) > most:
        raise InputError(f"{path}: unpacks to over {most // 2**20} MiB, which is the limit")
    return data


def check_file_size(path: Path, size: int, most: int = 0) -> None:
    if size > (most := most or MAX_FILE_BYTES):
        raise InputError(f"{path}: holds {size / 2**20:,.0f} MiB; the limit is {most // 2**20} MiB")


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
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    return text.lstrip("\ufeff").rstrip("\x1a"), assumed


def read_utf(path: Path) -> str:
    """Read JSON or TOML text, whose standards rule out code pages."""
    data = read_bytes(path)
    text, assumed = decode(path, data)
    if assumed:
        line = _line_of(data.decode("utf-8", "replace"), "\ufffd")
        raise InputError(f"{path}, line {line}: is not UTF-8 or UTF-16 text; save it as UTF-8")
    return text


def read_toml(path: Path) -> tuple[str, dict[str, Any]]:
    """The text and its content, within limits that keep it safe to print and to hash."""
    text = read_utf(path)
    too_deep = InputError(f"{path}: its lists or tables are nested over {MAX_DEPTH} deep")
    too_long = f"holds a whole number of over {MAX_DIGITS} digits"
    # The parser takes quadratic time over a long dotted key.
    if any(
        line.partition("=")[0].count(".") > 1000 for line in text.splitlines() if _KEY.match(line)
    ):
        raise too_deep
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        is_escape = "Unescaped" in str(error) or "Invalid hex value" in str(error)
        advice = ". Write a Windows path in single quotes, or with /" * is_escape
        raise InputError(f"{path}: not valid TOML: {error}{advice}") from None
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise InputError(f"{path}, line {line_of_long_number(text)}: {too_long}") from None
    waiting: list[tuple[Any, str, int]] = [(document, "", 0)]
    while waiting:
        value, key, depth = waiting.pop()
        if depth > MAX_DEPTH:
            raise too_deep
        if isinstance(value, int) and abs(value) >= 10**MAX_DIGITS:
            raise InputError(f"{path}: {key[:60]!r} {too_long}")
        if isinstance(value, dict):
            waiting += [(each, name, depth + 1) for name, each in value.items()]
        elif isinstance(value, list):
            waiting += [(each, key, depth + 1) for each in value]
    return text, document


def line_of_long_number(text: str) -> int:
    found = re.search(rf"(?<![0-9_])[0-9_]{{{MAX_DIGITS}}}", text)
    return text.count("\n", 0, found.start() if found else 0) + 1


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
