"""Shows the progress of a run, and turns its warnings into Python's."""

import sys
import time
import warnings
from types import TracebackType

from ._errors import CaseWarning

_BAR = 30


class Listener:
    """A bar on standard error. By default it appears on a terminal or in a notebook, and only for
    a call that takes more than a second."""

    def __init__(self, progress: bool | None, first_rank: bool) -> None:
        interactive = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._speaks = first_rank
        self._shows = first_rank and (interactive if progress is None else progress)
        self._delay = 1.0 if progress is None else 0.0
        self._started = time.monotonic()
        self._shown = False

    def warn(self, text: str) -> None:
        if self._speaks:
            self._end_line()
            warnings.warn(text, CaseWarning, stacklevel=3)

    def step(self, step: int, now: float, end_time: float) -> None:
        seconds = time.monotonic() - self._started
        if not self._shows or seconds < self._delay:
            return
        share = min(now / end_time, 1) if end_time > 0 else 1
        print(f"\r[{'=' * round(share * _BAR):{_BAR}}] {share:4.0%}  step {step}  t = {now:<10.6g}"
              f"{seconds:6.0f} s", end="", file=sys.stderr, flush=True)
        self._shown = True

    def _end_line(self) -> None:
        if self._shown:
            print(file=sys.stderr)
        self._shown = False

    def __enter__(self) -> "Listener":
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None,
                 traceback: TracebackType | None) -> None:
        self._end_line()
