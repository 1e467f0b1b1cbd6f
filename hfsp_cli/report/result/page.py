"""The HTML pages of one schedule and of a front."""

from pathlib import Path
from typing import TYPE_CHECKING

from hfsp_cli.analysis.timeline import timelines_of
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.metrics import Metrics
from hfsp_cli.model.result import Front, Result
from hfsp_cli.report.html import Page
from hfsp_cli.report.objective_labels import metric_label
from hfsp_cli.report.result import summary
from hfsp_cli.report.result.curves import add_convergence, add_front_chart

if TYPE_CHECKING:
    from hfsp_cli.formats.values.clock import Clock


def save_result_page(
    path: Path,
    instance: Instance,
    result: Result,
    clock: "Clock | None" = None,
    file_order: Metrics | None = None,
) -> None:
    page = Page(summary.origin(result))
    page.paragraph(summary.headline(result))
    page.table(*summary.figures_table(result, file_order))
    page.heading("Schedule")
    page.gantt(instance, result, clock)
    if result.trace:
        page.heading("Convergence")
        page.paragraph(summary.effort(result))
        add_convergence(page, result)
    page.heading("Sequences")
    rows = (
        (timeline.stage, timeline.machine, ", ".join(operation.job for operation in timeline.sources))
        for timeline in timelines_of(instance, result)
    )
    page.table(("Stage", "Machine", "Jobs in order"), rows, text_columns=3)
    page.save(path)


def save_front_page(path: Path, instance: Instance, front: Front, clock: "Clock | None" = None) -> None:
    page = Page(summary.front_title(front))
    page.table(*summary.front_table(front))
    add_front_chart(page, front)
    page.heading("Schedules")
    schedules = {}
    for number, point in enumerate(front.points, 1):
        figures = (
            f"{metric_label(name).lower()} {getattr(point.metrics, name)}" for name in front.objectives
        )
        schedules[f"Point {number}: {', '.join(figures)}"] = point
    page.gantt(instance, schedules, clock)
    page.save(path)
