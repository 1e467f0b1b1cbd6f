"""Ctrl-C and SIGTERM outside a search. Within one, `runtime.monitor.stop_on_signals` holds."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hfsp_cli.runtime.monitor import signal_handler

INTERRUPTED = 130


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
    with receiver, sender, signal_handler(lambda *_: None, signal.SIGINT, signal.SIGTERM):
        watcher.start()
        try:
            yield
        finally:
            signal.set_wakeup_fd(earlier)
            sender.shutdown(socket.SHUT_WR)
            watcher.join()
