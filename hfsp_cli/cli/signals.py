"""Ctrl-C and SIGTERM outside a search. Within one, `runtime.monitor.stop_on_signals` holds."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

INTERRUPTED = 130


@contextmanager
def _signal_handler(handler: Callable[..., Any], *numbers: int) -> Iterator[None]:
    on_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, handler) for number in numbers if on_main_thread}
    try:
        yield
    finally:
        for number, previous in earlier.items():
            signal.signal(number, previous)


@contextmanager
def interrupt_on_sigterm() -> Iterator[None]:
    """Make SIGTERM raise KeyboardInterrupt within the block, as Ctrl-C does."""
    with _signal_handler(signal.default_int_handler, signal.SIGTERM):
        yield


@contextmanager
def exit_on_signals() -> Iterator[None]:
    """Make a signal end the process at once within the block, in which there is nothing to save.

    An exception would not do: it waits for LLVM to return, and LLVM's callbacks swallow it.
    The watching thread is gone after the block, so that pools can fork.
    """
    import socket

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    receiver, sender = socket.socketpair()
    sender.setblocking(False)

    def watch() -> None:
        while number := receiver.recv(1):
            if number[0] in (signal.SIGINT, signal.SIGTERM):
                os.write(2, b"Interrupted.\n")
                os._exit(INTERRUPTED)

    watcher = threading.Thread(target=watch, daemon=True)
    earlier = signal.set_wakeup_fd(sender.fileno())
    with receiver, sender, _signal_handler(lambda *_: None, signal.SIGINT, signal.SIGTERM):
        watcher.start()
        try:
            yield
        finally:
            signal.set_wakeup_fd(earlier)
            sender.shutdown(socket.SHUT_WR)
            watcher.join()
