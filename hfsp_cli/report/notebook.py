"""What a notebook shows of a result, a front or a comparison: tables and one picture, and no script."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.model.result import Front, Result
from hfsp_cli.report.experiment.tables import all_tables
from hfsp_cli.report.html import Page
from hfsp_cli.report.plots.style import image_of
from hfsp_cli.report.result import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 60
MOST_OPERATIONS_DRAWN = 2000  # a display must not keep its reader waiting


def notebook_html(found: Result | Front | Comparison, draw: Callable[[], "Figure"] | None) -> str:
    page = Page("")
    if isinstance(found, Result):
        page.paragraph(summary.origin(found))
        page.paragraph(summary.headline(found))
        page.table(*summary.figures_table(found))
        draw = draw if len(found.operations) <= MOST_OPERATIONS_DRAWN else None
    elif isinstance(found, Front):
        page.paragraph(summary.front_title(found))
        page.table(*summary.front_table(found))
    else:
        _add_tables(page, found)
    if draw:
        page.picture(image_of(draw(), "svg"), "")
    # Jupyter would read the text between two dollar signs as a formula.
    return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(page.parts) + "</div>"


def _add_tables(page: Page, comparison: Comparison) -> None:
    page.paragraph(comparison.verdict)
    for table in all_tables(comparison):
        page.paragraph(table.title)
        page.table(table.header, table.rows[:MOST_ROWS], table.bold, table.text_columns)
        cut = [f"These are the first {MOST_ROWS} rows; `save` writes them all."] * (
            len(table.rows) > MOST_ROWS
        )
        page.paragraph(" ".join([*cut, *table.notes]))


def self_showing(figure: "Figure") -> "Figure":
    """A notebook shows a figure only once pyplot has been used, unless it brings its own picture."""
    figure._repr_png_ = partial(image_of, figure, "png", 110)  # type: ignore[attr-defined]
    return figure
