"""How a caller watches a run, and stops it."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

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


@dataclass
class ForwardingMonitor(Monitor):
    """A monitor that stops when another does, and passes its progress to `report`."""

    monitor: Monitor
    report: Callable[[float, Number | None], None]

    def should_stop(self) -> bool:
        return self.monitor.should_stop()

    def progress(self, share: float, best: Number | None) -> None:
        self.report(share, best)


@contextmanager
def signal_handler(handler: Callable[..., Any], *numbers: int) -> Iterator[None]:
    """Have `handler` take these signals within the block. Off the main thread, it does nothing."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, handler) for number in numbers if on_main_thread}
    try:
        yield
    finally:
        for number, previous in earlier.items():
            signal.signal(number, previous)


def stop_on_signals(monitor: Monitor) -> AbstractContextManager[None]:
    """Make Ctrl-C and SIGTERM stop the run in good order, within the block.

    If the run has not ended some seconds later, a further signal raises KeyboardInterrupt.
    """
    heard = []

    def stop(*_: object) -> None:
        monitor.stop()
        heard.append(time.monotonic())
        if heard[-1] - heard[0] > INSIST_AFTER_SECONDS:
            raise KeyboardInterrupt

    return signal_handler(stop, signal.SIGINT, signal.SIGTERM)
