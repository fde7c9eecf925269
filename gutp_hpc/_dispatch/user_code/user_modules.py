"""Import `module:name` as its files now read, and identify it by their text.

Its files are its own module and the *local* modules that this imports, however indirectly: all
but those of Python, of gutp_hpc, and of other installed packages.
"""

import ast
import hashlib
import importlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import resolve_name
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from ..._model.errors import InputError
from ..._version import IMPORTED_AT

_INSTALLED = {"site-packages", "dist-packages"}
# The hash of each module's file when we last imported it.
_imported: dict[str, str] = {}


class Loaded(NamedTuple):
    """A user's function or class, with the hashes of its source."""

    target: Callable[..., Any]
    digest: str  # of all its files
    module_digest: str  # of its own module alone; the same if that imports nothing local


def load(name: str, folder: str) -> Loaded:
    """The module is looked for in `folder`, and then on Python's path."""
    module, _, attribute = name.partition(":")
    sys.path[:] = [folder, *(each for each in sys.path if each != folder)]
    importlib.invalidate_caches()
    # Python's own cache misses an edit that keeps the size, within the same second.
    writes, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        _forget_if_edited(_local_files(module))
        imported = importlib.import_module(module)
        target = attrgetter(attribute)(imported)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {name!r}: {type(error).__name__}: {error}") from None
    finally:
        sys.dont_write_bytecode = writes
    if not callable(target):
        raise InputError(f"{name!r} is not a function")
    source = getattr(imported, "__file__", None)
    own = _hash(Path(source).read_bytes() if source else b"")
    # Again, since the module may have added to Python's path.
    hashes = {each: _hash(file.read_bytes()) for each, file in _local_files(module).items()}
    _imported.update(hashes)
    others = sorted(pair for pair in hashes.items() if pair[0] != module)
    return Loaded(target, _hash(repr([own, others]).encode()) if others else own, own)


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _forget_if_edited(files: dict[str, Path]) -> None:
    """A notebook may hold an older text. Any module of the user's may use it, so all must go."""
    if any(_is_stale(module, file) for module, file in files.items() if module in sys.modules):
        for module in (*files, *_imported):
            sys.modules.pop(module, None)
        _imported.clear()


def _is_stale(module: str, file: Path) -> bool:
    held = getattr(sys.modules[module], "__file__", None)
    if not held or Path(held).resolve() != file.resolve():
        return True
    if module in _imported:
        return _imported[module] != _hash(file.read_bytes())
    return file.stat().st_mtime >= IMPORTED_AT


def _local_files(module: str) -> dict[str, Path]:
    """By module. Nothing is imported; imports are read from the text, also inside functions."""
    files: dict[str, Path] = {}
    package, waiting, seen = module.partition(".")[0], [module], set()
    while waiting:
        name = waiting.pop()
        top, parent = name.partition(".")[0], name.rpartition(".")[0]
        if name in seen or top in ("gutp_hpc", "__main__", "") or top in sys.stdlib_module_names:
            continue
        seen.add(name)
        waiting.append(parent)
        if not (spec := _find(name)) or not spec.has_location:
            continue
        file = Path(spec.origin or "")
        if file.is_file() and (top == package or not _INSTALLED & set(file.parts)):
            files[name] = file
            waiting += _imports(file, name if spec.submodule_search_locations else parent)
    return files


def _find(module: str) -> ModuleSpec | None:
    top, *rest = module.split(".")
    spec = next(filter(None, (finder.find_spec(top, None) for finder in sys.meta_path)), None)
    for part in rest:
        folders = spec and spec.submodule_search_locations
        spec = PathFinder.find_spec(part, list(folders)) if folders else None
    return spec


def _imports(file: Path, package: str) -> Iterator[str]:
    """All that a file's imports may name. Names that are no modules are harmless."""
    with suppress(SyntaxError, ValueError):  # a compiled module, or one that will fail to import
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    base = resolve_name("." * node.level + (node.module or ""), package)
                    yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
