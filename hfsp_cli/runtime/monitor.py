"""How a caller watches a run, and stops it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hfsp_cli.model.units import Number


class Monitor:
    """The silent default; subclass it to show progress. Its methods are called on the caller's thread."""

    stopped = False

    def stop(self) -> None:
        """Ask the run to end soon with the best that it has, marked `interrupted`."""
        self.stopped = True

    def should_stop(self) -> bool:
        """Asked many times a second, from any of the run's threads."""
        return self.stopped

    def compiling(self) -> None:
        """Kernels are being compiled, which takes some seconds on first use."""

    def progress(self, share: float, best: Number | None) -> None:
        """The share of the budget spent, from 0 to 1, and the best value so far."""


@contextmanager
def stop_on_signals(monitor: Monitor) -> Iterator[None]:
    """Within the block, Ctrl-C and SIGTERM stop the run in good order."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = (signal.SIGINT, signal.SIGTERM)
    earlier = [signal.signal(number, lambda *_: monitor.stop()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, earlier, strict=True):
            signal.signal(number, handler)
