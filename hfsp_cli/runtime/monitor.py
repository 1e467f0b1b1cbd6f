"""How a caller watches a run, and stops it."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from hfsp_cli.model.units import Number

INSIST_AFTER_SECONDS = 2  # sooner, a second signal is a double tap, or one that reached us twice


class Monitor:
    """A silent observer of a run. Subclass it to show progress, which is told on the caller's thread."""

    stopped = False

    def stop(self) -> None:
        """Ask the run to end soon with the best that it has, marked `interrupted`."""
        self.stopped = True

    def should_stop(self) -> bool:
        """Return whether the run is to stop. Any of its threads may ask, many times a second."""
        return self.stopped

    def compiling(self) -> None:
        """Take note that kernels are being compiled, which takes some seconds on first use."""

    def progress(self, share: float, best: Number | None) -> None:
        """Take note of the share of the budget spent, from 0 to 1, and of the best value so far."""


@contextmanager
def stop_on_signals(monitor: Monitor) -> Iterator[None]:
    """Make Ctrl-C and SIGTERM stop the run in good order, within the block.

    If the run has not ended some seconds later, a further signal raises KeyboardInterrupt.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers, heard = (signal.SIGINT, signal.SIGTERM), []

    def stop(*_: object) -> None:
        monitor.stop()
        heard.append(time.monotonic())
        if heard[-1] - heard[0] > INSIST_AFTER_SECONDS:
            raise KeyboardInterrupt

    earlier = [signal.signal(number, stop) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, earlier, strict=True):
            signal.signal(number, handler)
