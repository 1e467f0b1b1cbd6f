"""Results on the terminal."""

from rich.console import Console

from hfsp_cli.analysis.timeline import timelines_of
from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.metrics import Metrics
from hfsp_cli.model.result import Result
from hfsp_cli.report.gantt.terminal import MOST_ROWS, print_gantt
from hfsp_cli.report.result import summary
from hfsp_cli.report.tables.terminal import print_table, print_text
from hfsp_cli.report.text import counted

MOST_OPERATIONS_LISTED = 600  # of a larger schedule, each machine shows its first few
FIRST_JOBS_LISTED = 8


def print_result(
    console: Console, instance: Instance, result: Result, clock: Clock | None, file_order: Metrics | None
) -> None:
    """Print the sequences, the Gantt chart and the metrics, which come last to stay in view."""
    print_text(console, summary.origin(result), "bold")
    console.print()
    timelines = timelines_of(instance, result)
    is_long = len(result.operations) > MOST_OPERATIONS_LISTED
    shown = timelines[:MOST_ROWS] if is_long else timelines
    print_table(console, summary.sequences_table(shown, FIRST_JOBS_LISTED if is_long else None))
    if len(shown) < len(timelines):
        others = counted(len(timelines) - len(shown), "more machine")
        print_text(console, f"and {others}: see the saved schedule")
    print_gantt(console, instance, result, clock)
    print_table(console, summary.metrics_table(result, file_order))
    console.print()
    print_text(console, summary.headline(result), "bold")
    if effort := summary.effort(result):
        print_text(console, effort)
