"""A plan's files: its page, the work lists as a page to print, and its workbook."""

from pathlib import Path

from hfsp_cli.analysis.timeline import machine_names
from hfsp_cli.formats.files import write_atomic
from hfsp_cli.formats.plans.writer import detail_heading, summary_facts, work_list_sheets
from hfsp_cli.formats.sheets.xlsx_writer import Sheet, workbook_bytes
from hfsp_cli.report.gantt.page_data import gantt_data
from hfsp_cli.report.html.rendering import save_html
from hfsp_cli.report.plan import tables
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.plan.sentences import bottleneck_sentences, change_sentences
from hfsp_cli.report.plan.wording import percent
from hfsp_cli.report.plan.work_lists import work_items, work_list_table
from hfsp_cli.report.tables.table import TEXT, Format, Table

WORK_LISTS_FILE = "work-lists.html"
MOST_LOAD_BARS = 3000


def save_plan_page(path: Path, review: PlanReview) -> None:
    work_lists = (work_list_table(review, timeline) for timeline in review.timelines)
    save_html(
        path,
        "plan.html",
        title=review.title,
        review=review,
        tables=tables,
        changes=list(change_sentences(review)),
        gantt=gantt_data(review.instance, {"": review.result}, review.clock, "order"),
        bottleneck=bottleneck_sentences(review.loads),
        load_bars=_load_bars_table(review),
        work_lists_file=WORK_LISTS_FILE,
        work_lists=zip(machine_names(review.timelines), work_lists, strict=True),
    )


def _load_bars_table(review: PlanReview) -> Table:
    """Return a table of each machine's `TimeUse`: in the whole plan, and on each of the first days."""
    loads = review.loads
    days = loads.days[: MOST_LOAD_BARS // len(loads.timelines)] if len(loads.days) > 1 else range(0)
    rows = [
        [name, loads.totals[row], *(loads.use_on_day(row, day) for day in days)]
        for row, name in enumerate(machine_names(loads.timelines))
    ]
    notes = ["The percentage is the share of the open time that goes into work and setups."]
    if days and len(days) < len(loads.all_days):
        notes.append(f"These are the first {len(days)} of {len(loads.all_days):,} days.")
    formats = [TEXT] + [Format(lambda use: percent(use.utilisation))] * (1 + len(days))
    header = ["Machine", "Whole plan", *map(review.wording.day_name, days)]
    return Table(header, rows, formats=formats, notes=notes)


def save_work_lists(path: Path, review: PlanReview) -> None:
    """Save a page to print, with a sheet for each machine that has work left."""
    busy = (each for each in review.timelines if any(op.end >= (review.now or 0) for op in each.operations))
    sheets = ((timeline, work_list_table(review, timeline)) for timeline in busy)
    save_html(path, "work_lists.html", title=f"Work lists of {review.title}", sheets=sheets)


def save_plan_workbook(path: Path, review: PlanReview) -> None:
    """Save the workbook, whose work list `check`, `evaluate --plan` and `plan --from` read."""
    book = [
        _answer_sheet(review),
        *_list_sheets(tables.late_orders_table(review), tables.moves_table(review, review.moves)),
        *_work_list_sheets(review),
        *_list_sheets(tables.orders_table(review), tables.total_load_table(review)),
        *_list_sheets(tables.daily_load_table(review)),
        Sheet("Summary", summary_facts(review.instance, review.result, review.clock), header_rows=0),
    ]
    write_atomic(path, workbook_bytes(book))


def _list_sheets(*lists: Table) -> list[Sheet]:
    """Return a sheet for each table that has rows."""
    return [Sheet(table.name, table.workbook_rows(), is_list=True) for table in lists if table.rows]


def _answer_sheet(review: PlanReview) -> Sheet:
    metrics, bottleneck = tables.answer_table(review).workbook_rows(), bottleneck_sentences(review.loads)
    rows = [[review.title], [review.verdict], [], *metrics, [], [" ".join(bottleneck)]]
    if review.result.replanning:
        rows += [[], *([sentence] for sentence in change_sentences(review))]
    return Sheet("Answer", rows)


def _work_list_sheets(review: PlanReview) -> list[Sheet]:
    """Return the work list's sheets. The exact times come last, being of more use to programs than people."""
    wording = review.wording
    header = ["Stage", "Machine", "Position", "Day", "Order", *map(detail_heading, review.detail_headings)]
    header += [
        "Step",
        "Change from",
        "Change to",
        "Start clock",
        "End clock",
        "Note",
        "Setup",
        "Start",
        "End",
    ]
    rows = []
    for timeline in review.timelines:
        for position, (op, day, change_from, change_to, state) in enumerate(work_items(review, timeline), 1):
            where = timeline.stage, timeline.machine, position, wording.day_name(day) or None
            clock_times = wording.clock_time(op.start), wording.clock_time(op.end)
            times = op.source.setup, op.source.start, op.source.end
            order = review.order_cells(op.job)
            rows.append([*where, *order, op.step, change_from, change_to, *clock_times, state, *times])
    return work_list_sheets(header, rows)
