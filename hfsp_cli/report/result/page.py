"""The HTML pages of one schedule and of a front."""

from pathlib import Path

from hfsp_cli.analysis.timeline import timelines_of
from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.metrics import Metrics
from hfsp_cli.model.result import Front, Result
from hfsp_cli.report.gantt.page_data import gantt_data
from hfsp_cli.report.html.rendering import save_html
from hfsp_cli.report.result import summary
from hfsp_cli.report.result.curves import convergence_chart, front_chart
from hfsp_cli.report.tables.table import Table


def save_result_page(
    path: Path,
    instance: Instance,
    result: Result,
    clock: Clock | None = None,
    file_order: Metrics | None = None,
) -> None:
    rows = [(each.stage, each.machine, ", ".join(each.jobs)) for each in timelines_of(instance, result)]
    save_html(
        path,
        "result.html",
        title=summary.origin(result),
        headline=summary.headline(result),
        metrics=summary.metrics_table(result, file_order),
        gantt=gantt_data(instance, {"": result}, clock),
        effort=summary.effort(result),
        convergence=convergence_chart(result) if result.trace else None,
        sequences=Table(summary.SEQUENCES_HEADER, rows, text_columns=3),
    )


def save_front_page(path: Path, instance: Instance, front: Front, clock: Clock | None = None) -> None:
    schedules = {
        f"Point {number}: {summary.metrics_text(point, front.objectives)}": point
        for number, point in enumerate(front.points, 1)
    }
    points, gantt = summary.front_table(front), gantt_data(instance, schedules, clock)
    save_html(path, "front.html", title=points.title, points=points, chart=front_chart(front), gantt=gantt)
