"""What a user has added to a result file is carried into its next version."""

import h5py

from . import integrity

# Their rows change from version to version, so a column of the user's would no longer fit.
_ROW_GROUPS = ("/runs/", "/superseded/runs/")


def carry_over(old: h5py.File, new: h5py.File) -> set[str]:
    """Copy all that we did not write. Returns the paths that it has in the new file."""
    ours = integrity.read_checksums(old) or dict(integrity.everything(new))
    moved, notes = dict[str, str](), set[str]()
    for path, _ in integrity.everything(old):
        if path in ours or path == f"/{integrity.CHECKSUMS}":
            continue
        owner, is_attribute, name = path.partition("@")
        if any(path.startswith((f"{top}/", f"{top}@")) for top in moved):
            continue
        if is_attribute and owner in old and name in old[owner].attrs:
            new[owner].attrs[name] = old[owner].attrs[name]
            notes.add(path)
            continue
        target = f"/notes{path}" if path.startswith(_ROW_GROUPS) else path
        while target != path and target in new:
            target += "_"
        if target not in new:
            old.copy(path, new, target)
        moved[path] = target
    tops = {*moved.values(), "/notes"}
    return notes | {
        path
        for path, _ in (integrity.everything(new) if moved else ())
        if any(path == top or path.startswith((f"{top}/", f"{top}@")) for top in tops)
    }
