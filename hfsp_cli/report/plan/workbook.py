"""A plan as a workbook. Its work list is the one that `check`, `evaluate --plan` and `plan --from` read."""

from pathlib import Path

from hfsp_cli.formats.files import write_atomic
from hfsp_cli.formats.plans.writer import detail_heading, summary_facts, work_list_sheets
from hfsp_cli.formats.sheets.xlsx_writer import Sheet, workbook_bytes
from hfsp_cli.report.plan import tables
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.plan.sentences import bottleneck_sentences, change_sentences
from hfsp_cli.report.plan.work_lists import work_items
from hfsp_cli.report.tables.table import Table


def save_plan_workbook(path: Path, review: PlanReview) -> None:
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
    header += ["Change from", "Change to", "Start clock", "End clock", "Note", "Setup", "Start", "End"]
    rows = []
    for timeline in review.timelines:
        for position, (op, day, change_from, change_to, state) in enumerate(work_items(review, timeline), 1):
            where = timeline.stage, timeline.machine, position, wording.day_name(day) or None
            clock_times = wording.clock_time(op.start), wording.clock_time(op.end)
            times = op.source.setup, op.source.start, op.source.end
            rows.append(
                [*where, *review.order_cells(op.job), change_from, change_to, *clock_times, state, *times]
            )
    return work_list_sheets(header, rows)
