"""A plan's page, and the work lists as a page to print."""

from pathlib import Path

from hfsp_cli.analysis.timeline import machine_names
from hfsp_cli.report.gantt.page_data import gantt_data
from hfsp_cli.report.html.rendering import save_html
from hfsp_cli.report.plan import tables
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.plan.sentences import bottleneck_sentences, change_sentences
from hfsp_cli.report.plan.wording import percent
from hfsp_cli.report.plan.work_lists import work_list_table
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
    sheets = (
        (timeline, work_list_table(review, timeline))
        for timeline in review.timelines
        if any(op.end >= (review.now or 0) for op in timeline.operations)
    )
    save_html(path, "work_lists.html", title=f"Work lists of {review.title}", sheets=sheets)
