"""Draw a report's figures, which is most of the time that it takes."""

import base64
import io
from pathlib import Path

from ....._reading.garbage import without_collection
from ....._solvers.parallel import machine, processes
from ....._solvers.parallel.worker_pool import LocalPool
from .... import plot_style
from ..blocks import Picture

MOST_PROCESSES, PICTURES_PER_PROCESS = 8, 3  # fewer pictures are not worth a process


def write_pictures(pictures: dict[str, Picture], folder: Path) -> dict[str, str]:
    """Write each as a PDF of that stem, and return it as a PNG for the page to hold."""
    size = min(machine.cores(), MOST_PROCESSES, len(pictures) // PICTURES_PER_PROCESS)
    # Matplotlib's settings are global, so threads will not do.
    workers = LocalPool(max(size, 1) if processes.is_safe() else 1, forks=True)
    images = workers.map(lambda stem: _write(pictures[stem], folder / f"{stem}.pdf"), pictures)
    return dict(zip(pictures, images, strict=True))


@without_collection()
def _write(picture: Picture, path: Path) -> str:
    image = io.BytesIO()
    with plot_style.printing() if picture.is_for_print else plot_style.drawing():
        figure = picture.draw()
        # While a figure has a layout engine, each saving draws it twice.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(image, format="png")
        figure.savefig(path, metadata={"CreationDate": None})
    return base64.b64encode(image.getvalue()).decode()
