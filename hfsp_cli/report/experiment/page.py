"""An experiment's HTML page."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.experiment.statistics import RankTests
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.experiment import series
from hfsp_cli.report.experiment.figures import figure_entries
from hfsp_cli.report.experiment.plots import colour_of
from hfsp_cli.report.experiment.series import sample_label, value_label
from hfsp_cli.report.gantt.page_data import gantt_data
from hfsp_cli.report.html.rendering import Chart, chart_text, save_html, titled_axis
from hfsp_cli.report.tables.table import Table

# The other figures are charts that can be zoomed.
PICTURES = ("means", "critical-difference", "main-effects")
_BAND_STYLE = {"fill": "toself", "opacity": 0.15, "mode": "none", "hoverinfo": "skip", "showlegend": False}


def save_page(
    path: Path, comparison: Comparison, tables: Sequence[Table], best: Mapping[str, tuple[Instance, Result]]
) -> None:
    """Save an experiment's page, with the `best` schedules. The figures must be saved beside it first."""
    captions = {entry.name: entry.caption for entry in figure_entries(comparison)}
    pictures = (name for name in captions if name.startswith(PICTURES))
    charts = {series.curves_title(comparison): list(_convergence_charts(comparison))} if captions else {}
    if "box-plot" in captions:
        charts[series.samples_title(comparison)] = [_box_chart(comparison)]
    if comparison.tests:
        charts["Mean ranks"] = [_ranks_chart(comparison, comparison.tests)]
    save_html(
        path,
        "experiment.html",
        title=comparison.design.name,
        verdict=comparison.verdict,
        tables=sorted(tables, key=lambda table: table.name != "summary"),
        pictures=[(path.with_name(f"{name}.svg").read_bytes(), captions[name]) for name in pictures],
        charts=charts,
        best=[
            (label, result, gantt_data(shop, {"": result}, None)) for label, (shop, result) in best.items()
        ],
    )


def _convergence_charts(comparison: Comparison) -> Iterator[Chart]:
    for axis in series.convergence_axes(comparison):
        traces: list[dict[str, Any]] = []
        for name, curve in series.convergence_curves(comparison, axis).items():
            x, mean, low, high = (np.round(values, 7).tolist() for values in curve)
            colour = colour_of(comparison, name)
            shared = {"type": "scatter", "name": chart_text(name), "legendgroup": str(len(traces))}
            line = {"mode": "lines" if len(x) > 1 else "markers", "line": {"color": colour}}
            band = {"fillcolor": colour, "x": x + x[::-1], "y": high + low[::-1]}
            traces.append({**shared, **_BAND_STYLE, **band})
            traces.append({**shared, **line, "x": x, "y": mean, "showlegend": True})
        scale = {"type": "log", "exponentformat": "SI"} if axis.is_logarithmic else {}
        axes = {"xaxis": titled_axis(axis.label, **scale), "yaxis": titled_axis(value_label(comparison))}
        yield Chart(traces, {**axes, "hovermode": "x unified", "hoverlabel": {"namelength": -1}})


def _layout_with_a_row_each(names: Sequence[str], label: str) -> dict[str, Any]:
    ticks = {"tickvals": list(range(len(names))), "ticktext": [chart_text(name) for name in names]}
    rows = {**ticks, "range": [len(names) - 0.5, -0.5], "automargin": True, "zeroline": False}
    height = max(420, 30 * len(names))
    return {"xaxis": titled_axis(label), "yaxis": rows, "showlegend": False, "height": height}


def _box_chart(comparison: Comparison) -> Chart:
    samples, style = comparison.plain_samples, {"type": "box", "orientation": "h", "boxpoints": "outliers"}
    traces = []
    for row, (name, values) in enumerate(samples.items()):
        # Plotly's own quartiles would differ from those of the picture.
        q1, median, q3 = np.quantile(values, [[0.25], [0.5], [0.75]]).tolist()
        box = {"q1": q1, "median": median, "q3": q3, "x": [values], "y": [row]}
        traces.append({**style, **box, "marker": {"color": colour_of(comparison, name)}})
    return Chart(traces, _layout_with_a_row_each(list(samples), sample_label(comparison)))


def _ranks_chart(comparison: Comparison, tests: RankTests) -> Chart:
    names = tests.ranking
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [round(tests.mean_ranks[name], 2) for name in names],
        "marker": {"color": [colour_of(comparison, name) for name in names]},
        "hoverinfo": "x",
    }
    return Chart([bars], _layout_with_a_row_each(names, series.ranks_label(comparison)))
