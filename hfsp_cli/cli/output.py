"""Standard output carries the answer; notes, warnings and progress go to standard error."""

import errno
import json
import os
import re
import sys
import time
from typing import IO, TYPE_CHECKING, Any, Self

from hfsp_cli.model.units import Number
from hfsp_cli.report.text import printable
from hfsp_cli.runtime.monitor import Monitor

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

PIPED_WIDTH = 120
FIRST_DRAWING = 0.3  # seconds; shorter work shows no bar
NEXT_DRAWING = 0.1


def console(stderr: bool = False, piped_width: int = PIPED_WIDTH) -> "Console":
    """Return a console that reads no markup, so that names show as typed. Pass them through `printable`."""
    import shutil

    from rich.console import Console

    class Output(Console):
        def on_broken_pipe(self) -> None:
            _discard_output(self.file)

    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    width = shutil.get_terminal_size((piped_width, 0)).columns if piped else None
    return Output(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def say(line: str = "") -> None:
    """Print a line of the answer. It is never wrapped, so that a path in it can be copied."""
    _write(printable(line), sys.stdout)


def note(line: str) -> None:
    _write(printable(line), sys.stderr)


def warn(line: str) -> None:
    note(f"Warning: {line}")


def warn_lines(text: str) -> None:
    """Print a warning of several lines, such as one with a traceback."""
    for line in f"Warning: {text}".split("\n"):
        note(line)


def print_json(document: Any) -> None:
    from hfsp_cli.formats.text.json_writer import dump_json

    text = dump_json(document).rstrip("\n")
    is_unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    # JSON's own escapes stand in for what the terminal can't encode or would obey.
    unsafe = "[\x7f-\x9f\ud800-\udfff]" if is_unicode else "[^\x00-\x7e]"
    _write(re.sub(unsafe, lambda match: json.dumps(match[0])[1:-1], text), sys.stdout)


def _write(line: str, stream: IO[str]) -> None:
    try:
        print(line, file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second for a closed pipe
            raise
        _discard_output(stream)


def _discard_output(stream: IO[str]) -> None:
    """Send further output nowhere, as after `| head`. The command goes on, to save its files."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class ProgressMonitor(Monitor):
    """A monitor that draws a bar on a terminal in a `with` block. It starts no thread, so pools can fork."""

    def __init__(self, label: str) -> None:
        self.label = printable(label)
        self._bar: Progress | None = None
        self._due: float | None = None
        self._told_of_compiling = False

    def __enter__(self) -> Self:
        self._entered = time.monotonic()
        self._due = self._entered + FIRST_DRAWING if sys.stderr.isatty() else None
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()
        self._bar = self._due = None

    def compiling(self) -> None:
        if not self._told_of_compiling:
            self._told_of_compiling = True
            note("Compiling the search kernels. This takes some seconds, on first use only.")

    def progress(self, share: float, best: Number | None) -> None:
        self.show(share, "" if best is None else f"best {best}")

    def show(self, share: float, detail: str) -> None:
        """Draw the share that is done, from 0 to 1, and some words after it. Cheap to call often."""
        now = time.monotonic()
        if self._due is None or now < self._due:
            return
        self._due = now + NEXT_DRAWING
        bar = self._bar = self._bar or self._new_bar()
        bar.update(bar.task_ids[0], completed=share, detail=printable(detail), refresh=True)

    def _new_bar(self) -> "Progress":
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(30),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.fields[detail]}", markup=False),
            console=console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )
        bar.add_task(self.label, total=1.0, detail="")
        bar.tasks[0].start_time = self._entered
        bar.start()
        return bar
