"""`solve` in a notebook: it shows its progress, and an interrupt keeps the best plan."""

import logging
from collections.abc import Callable

from .._api import views
from .._api.result import Result
from .._planning import progress


def watched(search: Callable[[], Result]) -> Result:
    with progress.watched() as interrupted:
        result = search()
        if interrupted.is_set():
            views.finish(result, with_limits=False)  # or the search would go on when it is shown
    if interrupted.is_set():
        logging.getLogger("gutp_hpc").warning("interrupted; this is the best plan so far")
    return result
