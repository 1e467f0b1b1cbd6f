"""A plan in the terminal: the answer first, and no list of every machine's orders."""

from itertools import islice

from rich.console import Console
from rich.text import Text

from hfsp_cli.analysis.timeline import machine_names, stage_rows, total_use
from hfsp_cli.model.replanning import Replanning
from hfsp_cli.report.gantt.terminal import MOST_ROWS, gantt_lines
from hfsp_cli.report.plan.changes import change_sentences, moved_operations
from hfsp_cli.report.plan.listing import Listing
from hfsp_cli.report.plan.loads import percent
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.result.terminal import text_table
from hfsp_cli.report.text import printable, with_unit

MOST_LISTED = 10
MOST_DAYS = 14
_REST = "see the workbook or the page"


def print_plan(console: Console, review: PlanReview) -> None:
    console.print(Text(printable(review.title)))
    console.print(Text(printable(review.verdict), "bold"), end="\n\n")
    console.print(text_table(*review.answer()))
    if review.lateness:
        _print_late_orders(console, review)
    if review.result.replanning:
        _print_changes(console, review, review.result.replanning)
    _print_loads(console, review)
    console.print()
    for line in gantt_lines(review.instance, review.result, console.width, console.encoding, review.clock):
        console.print(line)
    console.print()


def _heading(console: Console, text: str) -> None:
    console.print(Text(f"\n{printable(text)}", "bold"))


def _print_late_orders(console: Console, review: PlanReview) -> None:
    _heading(console, "Late orders")
    wording = review.wording
    for number, ticks in islice(review.lateness.items(), MOST_LISTED):
        job, end = review.instance.jobs[number], review.routes[number][-1][1].end
        name = job.name + (f" ({job.family})" if job.family else "")
        facts = f"due {wording.moment(end - ticks)}, done {wording.moment(end)}"
        if other := review.late_by_in_baseline(number):
            facts += f" (sorted by due date: {other})"
        console.print(
            Text.assemble(
                (printable(f"{name} is {wording.duration(ticks)} late"), "red"), printable(f": {facts}")
            )
        )
        for line in Text(printable(review.why_late(number))).wrap(console, max(20, console.width - 2)):
            console.print(Text(f"  {line.plain.rstrip()}"))
    if len(review.lateness) > MOST_LISTED:
        console.print(f"and {len(review.lateness) - MOST_LISTED:,} more: {_REST}")


def _print_changes(console: Console, review: PlanReview, replanning: Replanning) -> None:
    _heading(console, "What changed")
    for sentence in change_sentences(review, replanning, MOST_LISTED):
        console.print(Text(printable(sentence)))
    moved = moved_operations(review, replanning)
    if moved.rows:
        header, rows = Listing(moved.columns, moved.rows[:MOST_LISTED]).as_text(review.wording)
        console.print(text_table(header, rows, text_columns=len(header) - 2))
    if len(moved.rows) > MOST_LISTED:
        console.print(f"and {len(moved.rows) - MOST_LISTED:,} more: {_REST}")


def _print_loads(console: Console, review: PlanReview) -> None:
    """A row a machine, or in a large plant a stage; then as many days as the width allows."""
    loads, wording = review.loads, review.wording
    groups = [(name, range(row, row + 1)) for row, name in enumerate(machine_names(loads.timelines))]
    if by_stage := len(groups) > MOST_ROWS:
        groups = list(stage_rows(loads.timelines))
    _heading(console, with_unit("Load", wording.total_unit))
    for sentence in loads.bottleneck():
        console.print(Text(printable(sentence)))
    first = "Stage" if by_stage else "Machine"
    totals = {name: total_use(loads.totals[row] for row in rows) for name, rows in groups}
    table = [[first, *map(str.capitalize, loads.uses), "In use"]]
    for name, total in totals.items():
        table.append(
            [
                name,
                *(wording.total_text(getattr(total, use)) for use in loads.uses),
                percent(total.utilisation),
            ]
        )
    room = console.width - sum(max(map(len, column)) + 3 for column in zip(*table, strict=True))
    days = loads.days[: min(MOST_DAYS, max(3, (room + 3) // 9))] if len(loads.days) > 1 else range(0)
    for day in days:
        table[0].append(" ".join(wording.day_name(day).split()[:2]))
        for cells, (_, rows) in zip(table[1:], groups, strict=True):
            cells.append(
                percent(total_use(loads.on_day(loads.timelines[row], day) for row in rows).utilisation)
            )
    console.print(text_table(table[0], table[1:]))
    if days and len(days) < len(loads.all_days):
        console.print(f"For the other days, {_REST}.", style="dim")
