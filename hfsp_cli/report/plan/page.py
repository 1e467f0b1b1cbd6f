"""A plan's page, and the work lists as a page to print."""

from pathlib import Path

from hfsp_cli.analysis.timeline import Timeline, TimeUse, machine_names
from hfsp_cli.report.html import Page
from hfsp_cli.report.plan.changes import change_sentences, moved_operations
from hfsp_cli.report.plan.listing import Listing
from hfsp_cli.report.plan.loads import percent
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.plan.work_lists import daily_lists

WORK_LISTS = "work-lists.html"
MOST_LOAD_BARS = 3000


def save_plan_page(path: Path, review: PlanReview) -> None:
    page = Page(review.title)

    def table(listing: Listing, text_columns: int | None = None) -> None:
        header, rows = listing.as_text(review.wording)
        page.table(header, rows, text_columns=text_columns or len(header))

    page.paragraph(review.verdict, "verdict")
    page.table(*review.answer())
    if review.lateness:
        page.heading("Late orders")
        page.annotated_table(*review.late_orders().as_text(review.wording))
    if replanning := review.result.replanning:
        page.heading("What changed")
        for sentence in change_sentences(review, replanning):
            page.paragraph(sentence)
        if (moved := moved_operations(review, replanning)).rows:
            table(moved)
    page.heading("Schedule")
    page.gantt(review.instance, review.result, review.clock, "order")
    page.heading("Load")
    page.paragraph(" ".join(review.loads.bottleneck()))
    _add_load_bars(page, review)
    with page.folded("The load in numbers"):
        table(review.load_in_all(), 2)
        if len(review.loads.days) > 1:
            table(review.load_by_day(), 3)
    page.heading("Work lists")
    page.link(WORK_LISTS, "All work lists, to print with each machine on its own sheet")
    for name, timeline in zip(machine_names(review.timelines), review.timelines, strict=True):
        with page.folded(name):
            _add_work_list(page, review, timeline)
    page.heading("Orders")
    with page.folded("When each order begins and is done"):
        table(review.orders())
    page.save(path)


def _add_load_bars(page: Page, review: PlanReview) -> None:
    loads, wording = review.loads, review.wording
    days = loads.days[: MOST_LOAD_BARS // len(loads.timelines)] if len(loads.days) > 1 else range(0)

    def bar(use: TimeUse) -> tuple[str, str, dict[str, int]]:
        parts = {name: getattr(use, name) for name in loads.uses}
        amounts = (
            f"{name} {wording.total_text(ticks)} {wording.total_unit}".rstrip()
            for name, ticks in parts.items()
        )
        return percent(use.utilisation), ", ".join(amounts), parts

    rows = [
        (name, [bar(total), *(bar(loads.on_day(timeline, day)) for day in days)])
        for name, timeline, total in zip(
            machine_names(loads.timelines), loads.timelines, loads.totals, strict=True
        )
    ]
    page.stacked_bars(["Machine", "Whole plan", *map(wording.day_name, days)], rows, loads.uses)
    page.paragraph("The figure is the share of the open time that goes into work and setups.", "hint")
    if days and len(days) < len(loads.all_days):
        page.paragraph(f"These are the first {len(days)} of {len(loads.all_days):,} days.", "hint")


def save_work_lists(path: Path, review: PlanReview) -> None:
    page = Page(f"Work lists of {review.title}")
    for timeline in review.timelines:
        if any(op.end >= (review.now or 0) for op in timeline.operations):
            with page.section("sheet"):
                page.heading(f"{timeline.machine} ({timeline.stage})")
                _add_work_list(page, review, timeline)
    page.save(path)


def _add_work_list(page: Page, review: PlanReview, timeline: Timeline) -> None:
    header, days = daily_lists(review, timeline)
    if days:
        page.grouped_table(f"{timeline.machine} in {review.title}", header, days)
    else:
        page.paragraph("Nothing to do.")
