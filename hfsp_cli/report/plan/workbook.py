"""A plan as a workbook. Its work list is the one that `check`, `evaluate --plan` and `plan --from` read."""

from pathlib import Path
from typing import Any

from hfsp_cli.formats.files import write_atomic
from hfsp_cli.formats.plans.writer import detail_heading, summary_facts, work_list_sheets
from hfsp_cli.formats.sheets.xlsx_writer import Sheet, workbook_bytes
from hfsp_cli.report.plan.changes import change_sentences, moved_operations
from hfsp_cli.report.plan.listing import Listing
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.plan.work_lists import work_items


def save_plan_workbook(path: Path, review: PlanReview) -> None:
    def sheets(name: str, listing: Listing) -> list[Sheet]:
        return [Sheet(name, listing.as_cells(review.wording), is_list=True)] if listing.rows else []

    replanning = review.result.replanning
    book = [
        _answer(review),
        *sheets("Late orders", review.late_orders()),
        *(sheets("Moved", moved_operations(review, replanning)) if replanning else ()),
        *_work_list(review),
        *sheets("Orders", review.orders()),
        *sheets("Load", review.load_in_all()),
        *sheets("Load by day", review.load_by_day()),
        Sheet("Summary", summary_facts(review.instance, review.result, review.clock), header_rows=0),
    ]
    write_atomic(path, workbook_bytes(book))


def _answer(review: PlanReview) -> Sheet:
    header, figures = review.answer()
    rows = [[review.title], [review.verdict], [], header, *figures, [], [" ".join(review.loads.bottleneck())]]
    if replanning := review.result.replanning:
        rows += [[], *([sentence] for sentence in change_sentences(review, replanning))]
    return Sheet("Answer", rows)


def _work_list(review: PlanReview) -> list[Sheet]:
    """The times in the shop's unit come last: they are exact, but of more use to programs than to people."""
    wording = review.wording
    header = ["Stage", "Machine", "Position", "Day", "Order", *map(detail_heading, review.headings)]
    header += ["Change from", "Change to", "Start clock", "End clock", "Note", "Setup", "Start", "End"]
    rows: list[list[Any]] = []
    for timeline in review.timelines:
        for position, (op, day, change_from, change_to, state) in enumerate(work_items(review, timeline), 1):
            source, day_name = op.source, wording.day_name(day) if wording.tick_seconds else None
            clock_times = wording.clock_time(op.start), wording.clock_time(op.end)
            place = timeline.stage, timeline.machine, position, day_name, source.job
            rows.append(
                [
                    *place,
                    *review.described(op.job),
                    change_from,
                    change_to,
                    *clock_times,
                    state,
                    source.setup,
                    source.start,
                    source.end,
                ]
            )
    return work_list_sheets(header, rows)
