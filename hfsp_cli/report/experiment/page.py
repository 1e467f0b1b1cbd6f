"""An experiment's HTML page."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.experiment import series
from hfsp_cli.report.experiment.cells import Table
from hfsp_cli.report.experiment.figures import figure_entries
from hfsp_cli.report.experiment.labels import sample_label, value_label
from hfsp_cli.report.experiment.plots import colour_of
from hfsp_cli.report.html import Page, chart_text

# The other figures are charts that can be zoomed.
PICTURES = ("means", "critical-difference", "main-effects")


def save_page(
    path: Path, comparison: Comparison, tables: Sequence[Table], best: Mapping[str, tuple[Instance, Result]]
) -> None:
    """The figures must be saved beside it first."""
    page = Page(comparison.design.name)
    page.paragraph(comparison.verdict)
    for table in sorted(tables, key=lambda table: table.name != "summary"):
        page.heading(table.title)
        page.table(table.header, table.rows, table.bold, table.text_columns)
        if table.notes:
            page.paragraph(" ".join(table.notes))
    entries = {entry.name: entry for entry in figure_entries(comparison)}
    for name, entry in entries.items():
        if name.startswith(PICTURES):
            page.picture(path.with_name(f"{name}.svg").read_bytes(), entry.caption)
    if entries:
        _add_convergence(page, comparison)
    if "box-plot" in entries:
        _add_box_plot(page, comparison)
    if comparison.tests:
        _add_ranks(page, comparison, comparison.tests.mean_ranks)
    for label, (instance, result) in best.items():
        page.heading(f"The best schedule for {label}: {result.value}, by {result.algorithm}")
        page.gantt(instance, result)
    page.save(path)


def _titled(text: str) -> dict[str, Any]:
    return {"title": {"text": chart_text(text)}}


def _add_convergence(page: Page, comparison: Comparison) -> None:
    page.heading(series.curves_title(comparison))
    for axis in series.axes_of(comparison):
        traces: list[dict[str, Any]] = []
        for name, curve in series.curves(comparison, axis).items():
            x, mean, low, high = (np.round(values, 7).tolist() for values in curve)
            colour = colour_of(comparison, name)
            shared = {"type": "scatter", "name": chart_text(name), "legendgroup": str(len(traces))}
            band = {
                "fill": "toself",
                "fillcolor": colour,
                "opacity": 0.15,
                "mode": "none",
                "hoverinfo": "skip",
            }
            line = {"mode": "lines" if len(x) > 1 else "markers", "line": {"color": colour}}
            traces.append({**shared, **band, "x": x + x[::-1], "y": high + low[::-1], "showlegend": False})
            traces.append({**shared, **line, "x": x, "y": mean, "showlegend": True})
        scale = {"type": "log", "exponentformat": "SI"} if axis.is_logarithmic else {}
        axes = {"xaxis": _titled(axis.label) | scale, "yaxis": _titled(value_label(comparison))}
        page.chart(traces, {**axes, "hovermode": "x unified", "hoverlabel": {"namelength": -1}})


def _named_rows(names: Sequence[str], label: str) -> dict[str, Any]:
    ticks = {"tickvals": list(range(len(names))), "ticktext": [chart_text(name) for name in names]}
    rows = {**ticks, "range": [len(names) - 0.5, -0.5], "automargin": True, "zeroline": False}
    return {"xaxis": _titled(label), "yaxis": rows, "showlegend": False, "height": max(420, 30 * len(names))}


def _add_box_plot(page: Page, comparison: Comparison) -> None:
    samples = comparison.plain_samples
    traces = []
    for row, (name, values) in enumerate(samples.items()):
        # Plotly's own quartiles would differ from those of the picture.
        q1, median, q3 = np.quantile(values, [[0.25], [0.5], [0.75]]).tolist()
        box = {
            "type": "box",
            "orientation": "h",
            "q1": q1,
            "median": median,
            "q3": q3,
            "boxpoints": "outliers",
        }
        traces.append({**box, "x": [values], "y": [row], "marker": {"color": colour_of(comparison, name)}})
    page.heading(series.samples_title(comparison))
    page.chart(traces, _named_rows(list(samples), sample_label(comparison)))


def _add_ranks(page: Page, comparison: Comparison, ranks: Mapping[str, float]) -> None:
    names = sorted(ranks, key=ranks.__getitem__)
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [round(ranks[name], 2) for name in names],
        "marker": {"color": [colour_of(comparison, name) for name in names]},
        "hoverinfo": "x",
    }
    page.heading("Mean ranks")
    page.chart([bars], _named_rows(names, series.ranks_label(comparison)))
