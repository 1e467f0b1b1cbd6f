"""What a notebook shows of a result, a front or a comparison: tables and one picture, and no script."""

from collections.abc import Callable
from functools import partial

from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.model.result import Front, Result
from hfsp_cli.report.experiment.tables import all_tables
from hfsp_cli.report.html.rendering import render_html
from hfsp_cli.report.plots.style import Figure, image_of
from hfsp_cli.report.result import summary

MOST_ROWS = 60
MOST_OPERATIONS_DRAWN = 2000  # a display must not keep its reader waiting


def notebook_html(found: Result | Front | Comparison, draw: Callable[[], Figure] | None) -> str:
    """Return the HTML that a notebook shows. `draw` makes its picture."""
    most_rows = None
    if isinstance(found, Result):
        paragraphs, tables = [summary.origin(found), summary.headline(found)], [summary.metrics_table(found)]
        draw = draw if len(found.operations) <= MOST_OPERATIONS_DRAWN else None
    elif isinstance(found, Front):
        paragraphs, tables = [], [summary.front_table(found)]
    else:
        paragraphs, tables, most_rows = [found.verdict], all_tables(found), MOST_ROWS
    svg = draw and image_of(draw(), "svg")
    return render_html("notebook.html", paragraphs=paragraphs, tables=tables, most_rows=most_rows, svg=svg)


def with_notebook_png(figure: Figure) -> Figure:
    """Give a figure its own PNG for notebooks, which otherwise show none until pyplot has been used."""
    figure._repr_png_ = partial(image_of, figure, "png", 110)  # type: ignore[attr-defined]
    return figure
