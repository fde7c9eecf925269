"""Whether a file has a Solver model. Most have none, and need not import the rest."""

import io
import re
import zipfile


def has_model(data: bytes) -> bool:
    """Whether it is an xlsx file with a model."""
    return bool(re.search(rb'name="solver_adj"[^>]*>[^<#]', _part(data, "xl/workbook.xml")))


def has_unreadable_model(data: bytes) -> bool:
    """Whether it is an xls or ods file with a model. Their formulas cannot be read."""
    if not data.startswith(b"PK"):
        return any("solver_adj".encode(form) in data for form in ("ascii", "utf-16-le"))
    return b'name="solver_adj"' in _part(data, "content.xml")


def _part(data: bytes, name: str) -> bytes:
    if not data.startswith(b"PK"):
        return b""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return archive.read(name)
    except (KeyError, zipfile.BadZipFile):
        return b""
