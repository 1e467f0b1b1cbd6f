"""Results on the terminal."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hfsp_cli.analysis.timeline import Timeline, timelines_of
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.metrics import Metrics
from hfsp_cli.model.objectives import Objective
from hfsp_cli.model.result import Front, Result
from hfsp_cli.report.gantt.terminal import MOST_ROWS, gantt_lines
from hfsp_cli.report.result import summary
from hfsp_cli.report.text import counted, encodable, printable

if TYPE_CHECKING:
    from hfsp_cli.formats.values.clock import Clock

MOST_LISTED = 600  # operations; of a larger schedule, each machine shows its first few
FIRST_FEW = 8


def print_result(
    console: Console,
    instance: Instance,
    result: Result,
    clock: "Clock | None" = None,
    file_order: Metrics | None = None,
) -> None:
    """The figures come last, where they are still in view when the rest has scrolled away."""
    console.print(Text(printable(summary.origin(result)), "bold"), end="\n\n")
    _print_sequences(console, timelines_of(instance, result))
    console.print()
    for line in gantt_lines(instance, result, console.width, console.encoding, clock):
        console.print(line)
    console.print()
    aims = [
        row
        for row, name in enumerate(summary.shown_metrics(result))
        if name in Objective(result.objective).metrics
    ]
    console.print(text_table(*summary.figures_table(result, file_order), aims))
    console.print()
    console.print(Text(summary.headline(result), "bold"))
    if effort := summary.effort(result):
        console.print(Text(effort))


def print_front(console: Console, front: Front) -> None:
    console.print(Text(printable(summary.front_title(front)), "bold"), end="\n\n")
    console.print(text_table(*summary.front_table(front)))
    console.print()


def text_table(
    header: list[str], rows: list[list[str]], bold_rows: Collection[int] = (), text_columns: int = 1
) -> Table:
    """The columns after the first `text_columns` are set as figures."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, title in enumerate(header):
        table.add_column(
            Text(printable(title)), justify="left" if column < text_columns else "right", overflow="fold"
        )
    for number, row in enumerate(rows):
        table.add_row(*(Text(printable(cell)) for cell in row), style="bold" if number in bold_rows else None)
    return table


def _print_sequences(console: Console, timelines: Sequence[Timeline]) -> None:
    in_full = sum(len(timeline.operations) for timeline in timelines) <= MOST_LISTED
    shown = timelines if in_full else timelines[:MOST_ROWS]
    table = Table(box=None, pad_edge=False)
    for title in ("Stage", "Machine", "Jobs in order"):
        table.add_column(title, overflow="fold")
    for row, timeline in enumerate(shown):
        jobs = [operation.job for operation in timeline.sources]
        if not in_full and len(jobs) > FIRST_FEW + 1:
            jobs = [*jobs[:FIRST_FEW], f"and {len(jobs) - FIRST_FEW:,} more"]
        stage = "" if row and timeline.stage == shown[row - 1].stage else timeline.stage
        table.add_row(
            *(
                Text(encodable(cell, console.encoding))
                for cell in (stage, timeline.machine, ", ".join(jobs) or "(idle)")
            )
        )
    console.print(table)
    if len(shown) < len(timelines):
        console.print(f"and {counted(len(timelines) - len(shown), 'more machine')}: see the saved schedule")
