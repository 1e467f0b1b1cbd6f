"""Writing an experiment's report into a folder."""

from pathlib import Path

from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.experiment.results.export import flat_tables
from hfsp_cli.formats.files import write_atomic
from hfsp_cli.formats.read import load_instance
from hfsp_cli.formats.sheets.csv_writer import write_csv
from hfsp_cli.model.checker import check_schedule
from hfsp_cli.model.errors import InputError, Say
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.experiment.figures import figure_entries
from hfsp_cli.report.experiment.page import save_page
from hfsp_cli.report.experiment.tables import all_tables
from hfsp_cli.report.gantt.figure import gantt_figure
from hfsp_cli.report.plots.style import save_figure
from hfsp_cli.report.tables.latex import latex_document, latex_table
from hfsp_cli.report.tables.markdown import markdown_document
from hfsp_cli.report.tables.table import Table

FIGURE_FORMATS = ("png", "svg", "pdf")
MOST_GANTT_CHARTS = 4


def save_tables(folder: Path, comparison: Comparison) -> list[Table]:
    """Save the tables as CSV with every digit, and as Markdown and LaTeX, rounded as on the terminal."""
    for name, rows in flat_tables(comparison).items():
        write_csv(folder / f"{name}.csv", rows)
    tables = all_tables(comparison)
    write_atomic(folder / "table.md", markdown_document(tables, comparison.verdict))
    for table in tables:
        write_atomic(folder / f"{table.name}.tex", latex_table(table))
    captions = {entry.name: entry.caption for entry in figure_entries(comparison)}
    for label, name in _gantt_names(comparison).items():
        captions[name] = f"The best schedule found for {label}."
    write_atomic(folder / "report.tex", latex_document(tables, captions, comparison.verdict))
    return tables


def save_report(folder: Path, comparison: Comparison, plots: bool, warn: Say) -> None:
    tables = save_tables(folder, comparison)
    if not plots:
        return
    for entry in figure_entries(comparison):
        save_figure(entry.draw(), folder / entry.name, FIGURE_FORMATS)
    best, names = _best_schedules(comparison, warn), _gantt_names(comparison)
    for label, (instance, result) in best.items():
        save_figure(gantt_figure(instance, result), folder / names[label], FIGURE_FORMATS)
    save_page(folder / "report.html", comparison, tables, best)


def _gantt_names(comparison: Comparison) -> dict[str, str]:
    """Return the file name of each Gantt chart, by its instance's label."""
    shops = comparison.design.shops[:MOST_GANTT_CHARTS]
    return {shop.label: f"gantt-{Path(shop.copy).stem}" if shops[1:] else "gantt" for shop in shops}


def _best_schedules(comparison: Comparison, warn: Say) -> dict[str, tuple[Instance, Result]]:
    best = {}
    for shop in comparison.design.shops[:MOST_GANTT_CHARTS]:
        if comparison.folder and (result := comparison.best(shop.label)):
            try:
                instance = load_instance(comparison.folder / shop.copy).instance
                if not check_schedule(instance, result.operations):
                    raise InputError("the file was changed", file=str(comparison.folder / shop.copy))
                best[shop.label] = instance, result
            except InputError as error:
                warn(f"{shop.label} gets no Gantt chart: {error}")
    return best
