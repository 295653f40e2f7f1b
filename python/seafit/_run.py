"""How one call runs, and what hears of its progress."""

import operator
import sys
from collections.abc import Callable
from dataclasses import dataclass, field

from . import _errors
from ._errors import OptionError

_MOST_THREADS = 1024
# Fewer values are done in the time that threads take to start.
_FEWEST_FOR_THREADS = 2000


@dataclass
class Run:
    """The compiled part reads `backend` and `threads`, and calls the methods on the caller's thread."""

    backend: str = "auto"
    threads: int = 0
    progress: bool | Callable[[str], object] = False
    warn: Callable[[str], None] = _errors.warn
    _shown: int = field(default=0, init=False)

    @classmethod
    def checked(cls, backend: object = "auto", threads: object = None, progress: object = False) -> "Run":
        if not (isinstance(backend, str) and backend in ("auto", "cpu", "gpu")):
            raise OptionError(f"backend cannot be {backend!r}; give 'auto', 'cpu' or 'gpu'")
        count = operator.index(threads) if hasattr(threads, "__index__") else 0
        if threads is not None and not 1 <= count <= _MOST_THREADS:
            raise OptionError(f"threads cannot be {threads!r}; give 1 to {_MOST_THREADS}, or None for all")
        if not (isinstance(progress, bool) or callable(progress)):
            raise OptionError(f"progress cannot be {progress!r}; give True, or a function of a line of text")
        return cls(backend, count, progress)

    @classmethod
    def brief(cls) -> "Run":
        """For work that takes no time."""
        return cls("cpu", 1)

    def sized(self, values: int) -> "Run":
        if values < _FEWEST_FOR_THREADS:
            self.threads = 1
        return self

    def show(self, text: str) -> None:
        if callable(self.progress):
            self.progress(text)
        elif self.progress:
            print("\r" + text.ljust(self._shown), end="", file=sys.stderr, flush=True)
            self._shown = len(text)

    def finish(self) -> None:
        if self._shown:
            print("\r" + " " * self._shown + "\r", end="", file=sys.stderr, flush=True)
            self._shown = 0
