"""A progress bar with the best value so far, on standard error, and only where that is a terminal."""

import sys
import time
from typing import TYPE_CHECKING, Self

from hfsp_cli.cli.output import console, note
from hfsp_cli.model.units import Number
from hfsp_cli.report.text import printable
from hfsp_cli.runtime.monitor import Monitor

if TYPE_CHECKING:
    from rich.progress import Progress

FIRST_DRAWING = 0.3  # seconds; shorter work shows no bar
NEXT_DRAWING = 0.1


class ProgressMonitor(Monitor):
    """A monitor that draws a bar within a `with` block. It starts no thread, so that pools can fork."""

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
