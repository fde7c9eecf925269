"""A folder of results. They are written beside the old ones, and swapped in once all are there."""

import logging
import os
import re
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from .._model.errors import InputError
from .tables import xlsx_file

MOST_ALTERNATIVES = 20
_log = logging.getLogger("gutp_hpc")


class OutputFolder:
    """`names` are all that a command may write there. None of them may be among what was `read`.

    After `drafting`, `written` has the files, in the order of their names.
    """

    def __init__(
        self, folder: Path, names: Iterable[str], read: Collection[Path], what: str
    ) -> None:
        self._folder, self._read, self.written = folder, set(read), list[Path]()
        self._targets = {name: self._target(name) for name in names}
        if self._read & {path.resolve() for path in (folder, *self._targets.values())}:
            raise InputError(f"{folder}: holds the input; write the {what} to another folder")
        folder.mkdir(parents=True, exist_ok=True)

    def _target(self, name: str) -> Path:
        """A workbook that is the user's own keeps its name."""
        path = self._folder / name
        if path.suffix != ".xlsx" or not path.exists():
            return path
        is_ours = path.resolve() not in self._read and xlsx_file.is_ours(path)
        return path if is_ours else path.with_stem(f"{path.stem}-result")

    @contextmanager
    def drafting(self) -> Iterator[Path]:
        """Yield a folder to write into. After an error in there, the old files are as they were.

        An old file with one of the `names` goes even if no new one comes, as it would not match.
        """
        with tempfile.TemporaryDirectory(
            prefix=".writing-", dir=self._folder, ignore_cleanup_errors=True
        ) as name:
            yield (drafts := Path(name))
            found = (
                path.relative_to(drafts) for path in sorted(drafts.rglob("*")) if path.is_file()
            )
            targets = self._targets | {
                x.as_posix(): self._folder / x for x in found if x.as_posix() not in self._targets
            }
            for name, target in targets.items():
                self._remove_alternatives(target)
                if (drafts / name).exists():
                    self.written.append(_swap_in(drafts / name, target))
                else:
                    _remove(target)

    def _remove_alternatives(self, target: Path) -> None:
        for path in target.parent.glob(f"{target.stem}.new*{target.suffix}"):
            if re.search(r"\.new\d*$", path.stem) and path.resolve() not in self._read:
                _remove(path)


def files_read(files: Iterable[Path], baseline: Any) -> set[Path]:
    """The input, with the baseline if that is a path."""
    is_path = isinstance(baseline, str | os.PathLike)
    return {*files, Path(baseline).resolve()} if is_path else {*files}


def _swap_in(draft: Path, target: Path) -> Path:
    """Windows lets nobody replace a file that Excel has open. The new one then stands beside it."""
    target.parent.mkdir(parents=True, exist_ok=True)
    path = target
    for number in count(1):
        try:
            os.replace(draft, path)
            break
        except PermissionError:
            if number > MOST_ALTERNATIVES:
                raise
            path = target.with_stem(f"{target.stem}.new{number if number > 1 else ''}")
    if path != target:
        _log.warning(
            "%s is open in another program, or read-only, and still has the earlier result. The "
            "new one is %s", target, path.name,
        )  # fmt: skip
    return path


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        _log.warning("%s is of an earlier result, and cannot be removed while it is open", path)
