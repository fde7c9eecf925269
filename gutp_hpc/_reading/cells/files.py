"""Turn files and folders into sheets."""

from pathlib import Path

from ..._model.errors import InputError
from .code_pages import foreign_words
from .formats import delimited, parquet, workbooks
from .sheet import Sheet
from .text import decode, read_bytes

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_COPIES = (parquet.SUFFIX, ".gz")
# The start of the name of the files that list doubtful places. Only `--gazetteer` reads them.
PLACES_TO_CHECK = "places-to-check"


def load(paths: list[Path], encoding: str | None, notes: list[str], most: int = 0) -> list[Sheet]:
    """The sheets of all the files, in an order that does not depend on that of `paths`.

    `most` replaces the usual limit on the bytes of a file.
    """
    files: dict[Path, tuple[Path, bool]] = {}
    for path in paths:
        for file in _folder(path) if path.is_dir() else [path]:
            files[file.resolve()] = file, file == path
    sheets = []
    for _, (file, named) in sorted(files.items()):
        data = read_bytes(file, most)
        if workbooks.is_workbook(data):
            sheets += workbooks.read(file, data)
            continue
        if parquet.is_parquet(data):
            sheets.append(parquet.read(file))
            sheets[-1].required = named
            continue
        text, assumed = decode(file, data, encoding)
        if assumed:
            notes.append(_assumption(file, data, assumed))
        try:
            sheets.append(delimited.read(file, text))
            sheets[-1].required, sheets[-1].code_page = named, next(iter(assumed), None)
        except InputError as error:
            if named or file.suffix.lower() != ".txt":
                raise
            notes.append(f"{error}; the file is unused")
            sheets.append(Sheet(file, None, []))
    return sheets + [Sheet(file, None, []) for file in _passed_over(paths, set(files))]


def _passed_over(paths: list[Path], read: set[Path]) -> list[Path]:
    """The packed and Parquet files among other tables, unless a table of that name is read."""
    stems = {file.stem for file in read}
    beside = (x for path in paths if path.is_dir() for x in path.iterdir() if x.suffix in _COPIES)
    return sorted(
        x for x in beside if x.stem not in stems and x.name.partition(".")[0] not in stems
    )


def _assumption(file: Path, data: bytes, pages: list[str]) -> str:
    """Each close code page is shown by a name as it would read."""
    words = foreign_words(data)

    def sample(page: str, rival: str) -> str:
        readings = ((word.decode(page, "replace"), word.decode(rival, "replace")) for word in words)
        return next((f" ({own[:30]})" for own, other in readings if own != other), "")

    first, *others = pages
    shown = sample(first, others[0]) if others else ""
    rivals = " or".join(f" {page}{sample(page, first)}" for page in others)
    return f"{file}: read as {first}{shown}; if names look wrong, give --encoding{rivals}"


def _folder(path: Path) -> list[Path]:
    """Packed and Parquet files count only if there is no other table, being often its copies."""
    hidden = (".", "~$", PLACES_TO_CHECK)
    visible = [x for x in path.iterdir() if x.is_file() and not x.name.startswith(hidden)]
    files = [file for file in visible if file.suffix.lower() in SUFFIXES]
    files = files or [file for file in visible if file.suffix.lower() in _COPIES]
    if not files:
        raise InputError(f"{path}: holds no table ({', '.join(SUFFIXES)})")
    return files
