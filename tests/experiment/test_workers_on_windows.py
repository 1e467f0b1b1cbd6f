"""What Windows does to worker processes, imitated."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from multiprocessing.connection import Connection, wait
from types import SimpleNamespace

import pytest

from hfsp_cli.runtime import pool


def test_more_pipes_are_awaited_than_windows_takes_in_one_call(monkeypatch):
    def wait_as_on_windows(pipes, seconds):
        if len(pipes) > 61:
            raise ValueError(f"need at most 63 handles, got a sequence of length {len(pipes) + 2}")
        return wait(pipes, seconds)

    monkeypatch.setattr(pool, "wait", wait_as_on_windows)
    ours, theirs = zip(*(multiprocessing.Pipe() for _ in range(130)), strict=True)
    assert pool.readable(ours, 0.01) == []
    theirs[129].send("done")
    theirs[3].send("done")
    assert pool.readable(ours, 60) == [ours[3], ours[129]]


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_a_spawned_worker_does_not_hear_ctrl_c_while_it_starts(monkeypatch, capfd):
    monkeypatch.setattr(threading, "active_count", lambda: 2)  # beside another thread, workers are spawned
    ours, theirs = multiprocessing.Pipe()
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore it
    worker = pool.start_worker(Connection.send, theirs, "ready")
    signal.signal(signal.SIGINT, earlier)
    while worker.is_alive():
        os.kill(worker.pid, signal.SIGINT)
        worker.join(0.002)
    assert (worker.exitcode, capfd.readouterr().err) == (0, "")
    assert ours.recv() == "ready"
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


def test_on_windows_the_console_ignores_ctrl_c_only_while_a_worker_is_started(monkeypatch):
    events = []
    console = SimpleNamespace(SetConsoleCtrlHandler=lambda _, ignored: events.append(ignored))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=console), raising=False)
    monkeypatch.setattr(pool, "sys", SimpleNamespace(platform="win32", modules=sys.modules))
    monkeypatch.setattr(
        multiprocessing.get_context("spawn").Process, "start", lambda _: events.append("start")
    )
    pool.start_worker(print)
    assert events == [True, "start", False]
