"""A bar with the time left on a terminal, and plain lines in a batch log."""

import sys
import time

from tqdm import tqdm

# Lines start this far apart, and thin out as a job goes on.
FIRST_INTERVAL, LONGEST_INTERVAL = 5.0, 60.0


class Progress:
    """The display of how far a job has got."""

    def __init__(self, total: int) -> None:
        self.total, self.runs, self.failed = total, 0, 0
        self.began: float | None = None  # when the first batch to come back began its runs
        self._start = self._printed = time.monotonic()
        self._bar = None
        if sys.stderr.isatty():
            layout = "{percentage:3.0f}%|{bar}| {desc}"
            self._bar = tqdm(total=1.0, bar_format=layout, dynamic_ncols=True, leave=False)

    def show(self, share: float) -> None:
        """`share` is of the expected time, since long runs go first and a count would mislead."""
        now = time.monotonic()
        elapsed = now - self._start
        interval = min(max(FIRST_INTERVAL, elapsed / 5), LONGEST_INTERVAL)
        if now - self._printed < (interval if self._bar is None else 0.2):
            return
        self._printed = now
        left = tqdm.format_interval(elapsed * (1 - share) / share) if share else "?"
        failed = f", {self.failed:,} failed" if self.failed else ""
        gone = tqdm.format_interval(elapsed)
        text = f"{self.runs:,}/{self.total:,} runs{failed}, {gone} gone, {left} left"
        if self._bar is None:
            print(f"{share:4.0%} {text}", file=sys.stderr, flush=True)
        else:
            self._bar.n = share
            self._bar.set_description_str(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
