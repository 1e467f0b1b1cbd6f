"""A plan in the terminal: the answer first, and no list of every machine's orders."""

from itertools import islice

from rich.console import Console
from rich.text import Text

from hfsp_cli.analysis.timeline import total_use
from hfsp_cli.report.gantt.terminal import print_gantt, terminal_rows
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.plan.sentences import bottleneck_sentences, change_sentences, why_late
from hfsp_cli.report.plan.tables import answer_table, moves_table
from hfsp_cli.report.plan.wording import percent
from hfsp_cli.report.tables.table import Table
from hfsp_cli.report.tables.terminal import print_table, print_text
from hfsp_cli.report.text import printable, with_unit

MOST_LISTED = 10  # late orders, moved operations, or names in a sentence
MOST_DAYS = 14
DAY_COLUMN_WIDTH = len("  Mon 30")
_SEE_FILES = "see the workbook or the page"


def print_plan(console: Console, review: PlanReview) -> None:
    print_text(console, review.title)
    print_text(console, review.verdict, "bold")
    console.print()
    print_table(console, answer_table(review))
    if review.lateness:
        _print_late_orders(console, review)
    if review.result.replanning:
        _print_changes(console, review)
    _print_loads(console, review)
    print_gantt(console, review.instance, review.result, review.clock)


def _print_heading(console: Console, text: str) -> None:
    console.print()
    print_text(console, text, "bold")


def _print_number_left_out(console: Console, count: int) -> None:
    if count > MOST_LISTED:
        print_text(console, f"and {count - MOST_LISTED:,} more: {_SEE_FILES}")


def _print_late_orders(console: Console, review: PlanReview) -> None:
    _print_heading(console, "Late orders")
    wording = review.wording
    for index, ticks in islice(review.lateness.items(), MOST_LISTED):
        job, end = review.instance.jobs[index], review.ends[index]
        name = job.name + (f" ({job.family})" if job.family else "")
        late = printable(f"{name} is {wording.duration(ticks)} late")
        facts = f": due {wording.moment(end - ticks)}, done {wording.moment(end)}"
        if other := review.lateness_in_baseline(index):
            facts += f" (sorted by due date: {other})"
        console.print(Text.assemble((late, "red"), printable(facts)))
        print_text(console, why_late(review, index), indent=2)
    _print_number_left_out(console, len(review.lateness))


def _print_changes(console: Console, review: PlanReview) -> None:
    _print_heading(console, "What changed")
    for sentence in change_sentences(review, MOST_LISTED):
        print_text(console, sentence)
    if review.moves:
        print_table(console, moves_table(review, review.moves[:MOST_LISTED]))
    _print_number_left_out(console, len(review.moves))


def _print_loads(console: Console, review: PlanReview) -> None:
    """Print the load of each machine, or in a large plant each stage, with as many days as fit."""
    loads, wording = review.loads, review.wording
    _print_heading(console, with_unit("Load", wording.total_unit))
    for sentence in bottleneck_sentences(loads):
        print_text(console, sentence)
    kind, groups = terminal_rows(loads.timelines)
    header, rows = [kind.capitalize(), *map(str.capitalize, loads.uses), "In use"], []
    for name, members in groups:
        total = total_use(loads.totals[row] for row in members)
        amounts = map(wording.total_text, loads.amounts(total).values())
        rows.append([name, *amounts, percent(total.utilisation)])
    room = console.width - Table(header, rows).width - len(header)
    days = loads.days[: min(MOST_DAYS, max(3, room // DAY_COLUMN_WIDTH))] if len(loads.days) > 1 else range(0)
    for day in days:
        header.append(" ".join(wording.day_name(day).split()[:2]))
        for cells, (_, members) in zip(rows, groups, strict=True):
            cells.append(percent(total_use(loads.use_on_day(row, day) for row in members).utilisation))
    print_table(console, Table(header, rows))
    if days and len(days) < len(loads.all_days):
        print_text(console, f"For the other days, {_SEE_FILES}.", "dim")
