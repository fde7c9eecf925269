"""Tables as data frames. Only this module needs pandas."""

from typing import Any


def frame(content: Any, columns: tuple[str, ...] | None = None) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError('data frames need pandas: pip install "gutp_hpc[pandas]"') from error
    return pandas.DataFrame(content, columns=columns)
