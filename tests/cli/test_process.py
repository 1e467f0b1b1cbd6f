"""Real processes: signals, terminals, pipes and encodings."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from hfsp_cli.formats.plans.results import read_result
from hfsp_cli.runtime import monitor

pty = pytest.importorskip("pty")

HFSP = (sys.executable, "-m", "hfsp_cli")
PATIENCE = 120


@pytest.fixture
def start(tmp_path):
    started = []

    def start(*arguments, stderr=subprocess.PIPE, **variables):
        process = subprocess.Popen(
            [*HFSP, *arguments],
            cwd=tmp_path,
            env={**os.environ, "TERM": "xterm", **variables},
            stdout=subprocess.PIPE,
            stderr=stderr,
            # A test run in the background would pass on that it ignores Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.communicate()


def read_until(descriptor, words):
    seen = b""
    while words not in seen:
        piece = os.read(descriptor, 4096)
        assert piece, seen
        seen += piece
    return seen


@pytest.mark.parametrize(
    ("command", "number"),
    [
        ("solve steel-plant --workers 2", signal.SIGINT),
        ("solve steel-plant --algo auto --objective makespan", signal.SIGTERM),
        ("front steel-plant", signal.SIGINT),
    ],
)
def test_a_signal_saves_the_best_so_far(start, tmp_path, command, number):
    """The progress bar, which only a terminal gets, tells that the search is under way."""
    screen, terminal = pty.openpty()
    process = start(*command.split(), "--time-limit", "3600", "--json", "--out", "plan", stderr=terminal)
    os.close(terminal)
    read_until(screen, b"%" if "front" in command else b"best ")
    process.send_signal(number)
    assert b"\x1b[?25h" in read_until(screen, b"Interrupted"), "the cursor is shown again"
    document = json.loads(process.communicate(timeout=PATIENCE)[0])
    os.close(screen)
    assert process.returncode == 130
    assert document.get("points", [document])[-1]["status"] == "interrupted"
    saved = max((tmp_path / "plan").rglob("result.json"))
    assert read_result(saved).status == "interrupted" and saved.with_name("schedule.xlsx").exists()


def test_the_first_run_says_that_it_compiles_and_can_be_stopped(start, tmp_path):
    process = start("solve", "steel-plant", NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    read_until(process.stderr.fileno(), b"Compiling")
    process.terminate()
    shown, notes = process.communicate(timeout=PATIENCE)
    assert (process.returncode, shown, notes.splitlines()[-1]) == (130, b"", b"Interrupted.")
    assert not (tmp_path / "results").exists()


def test_a_signal_while_drawing_loses_no_data(start, tmp_path):
    process = start("evaluate", "steel-plant", "--out", "plan")
    while process.poll() is None and not (tmp_path / "plan/report.html").exists():
        time.sleep(0.005)
    process.send_signal(signal.SIGINT)
    assert b"Traceback" not in process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 130 and read_result(tmp_path / "plan/result.json").value == 147


def test_a_pipe_gets_no_progress_and_may_close_early(start, tmp_path):
    process = start("solve", "steel-plant", "--time-limit", "0.5", "--no-plots", "--out", "plan")
    process.stdout.close()
    notes = [line for line in process.stderr if not line.startswith(b"Compiling")]
    assert (process.wait(PATIENCE), notes) == (0, [])
    assert (tmp_path / "plan/schedule.xlsx").exists()


@pytest.mark.parametrize(("encoding", "name"), [("ascii", "\\u70bc\\u94a2"), ("gbk", "炼钢")])
def test_a_terminal_that_is_not_utf_8(start, tmp_path, encoding, name):
    shop = {"jobs": ["炼钢", "😀"], "stages": [{"machines": 1, "times": [1, 2]}]}
    (tmp_path / "shop.json").write_text(json.dumps(shop))
    text, document = (
        start("evaluate", "shop.json", *flag, PYTHONIOENCODING=encoding) for flag in ([], ["--json"])
    )
    assert f"|{name}=" in text.communicate(timeout=PATIENCE)[0].decode(encoding)
    operations = json.loads(document.communicate(timeout=PATIENCE)[0])["operations"]
    assert [operation["job"] for operation in operations] == shop["jobs"]


def test_a_second_signal_ends_a_search_that_ignores_the_first_but_a_double_tap_does_not(monkeypatch):
    with monitor.stop_on_signals(watcher := monitor.Monitor()):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGTERM)
        assert watcher.should_stop()
        monkeypatch.setattr(monitor, "INSIST_AFTER_SECONDS", -1)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
