"""Draw a report's figures, which is most of the time that it takes."""

import base64
import io
from pathlib import Path

from ...._reading.garbage import without_collection
from ...._solvers.parallel import machine
from ...._solvers.parallel import processes as forking
from ... import plot_style
from .blocks import Picture

MOST_PROCESSES, PICTURES_PER_PROCESS = 8, 3  # fewer pictures are not worth a process
_inherited: dict[str, Picture] = {}  # in a child; they hold the open results, so cannot be sent


def write_pictures(pictures: dict[str, Picture], folder: Path) -> dict[str, str]:
    """Write each as a PDF of that stem, and return it as a PNG for the page to hold."""
    paths = [folder / f"{stem}.pdf" for stem in pictures]
    processes = min(machine.cores(), MOST_PROCESSES, len(pictures) // PICTURES_PER_PROCESS)
    if processes < 2 or not forking.is_safe():
        return dict(zip(pictures, map(_write, pictures.values(), paths), strict=True))
    with forking.forked(processes, lambda: _inherited.update(pictures)) as pool:
        return dict(zip(pictures, pool.map(_write_inherited, pictures, paths), strict=True))


def _write_inherited(stem: str, path: Path) -> str:
    return _write(_inherited[stem], path)


@without_collection()
def _write(picture: Picture, path: Path) -> str:
    image = io.BytesIO()
    with plot_style.drawing():
        figure = picture.draw()
        # While a figure has a layout engine, each saving draws it twice.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(image, format="png")
        figure.savefig(path, metadata={"CreationDate": None})
    return base64.b64encode(image.getvalue()).decode()
