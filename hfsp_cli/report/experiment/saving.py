"""Writing an experiment's report into a folder."""

from collections.abc import Callable
from pathlib import Path

from hfsp_cli.experiment.comparison import RUN_COLUMNS, Comparison
from hfsp_cli.experiment.statistics import Pair
from hfsp_cli.experiment.summary import Overall, Row
from hfsp_cli.formats.files import write_atomic
from hfsp_cli.formats.read import read_instance
from hfsp_cli.formats.spreadsheet_text import write_csv
from hfsp_cli.model.checker import check_schedule
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.experiment import figures, series
from hfsp_cli.report.experiment.latex import latex_document, latex_table
from hfsp_cli.report.experiment.page import save_page
from hfsp_cli.report.experiment.plain import markdown
from hfsp_cli.report.experiment.tables import Table, all_tables
from hfsp_cli.report.gantt import save_gantt

MOST_GANTT_CHARTS = 4

Say = Callable[[str], None]


def save_tables(folder: Path, comparison: Comparison) -> list[Table]:
    """CSV has every digit; the others round as the terminal does."""
    write_csv(folder / "table.csv", [Row._fields, *comparison.rows])
    write_csv(folder / "runs.csv", [RUN_COLUMNS, *comparison.run_rows()])
    if comparison.overall:
        write_csv(folder / "summary.csv", [Overall._fields, *comparison.overall])
    if comparison.tests:
        write_csv(folder / "tests.csv", [Pair._fields, *comparison.tests.pairs])
    tables = all_tables(comparison)
    write_atomic(folder / "table.md", markdown(tables, comparison.verdict))
    for table in tables:
        write_atomic(folder / f"{table.name}.tex", latex_table(table))
    write_atomic(folder / "report.tex", latex_document(tables, comparison.verdict))
    return tables


def save_report(folder: Path, comparison: Comparison, plots: bool, say: Say) -> None:
    tables = save_tables(folder, comparison)
    if not plots:
        return
    if comparison.blocks:
        for axis in series.AXES:
            figures.save_convergence(folder / f"convergence-{axis.name}", comparison, axis)
        figures.save_box_plot(folder / "box-plot", comparison)
    if comparison.tests:
        figures.save_ranks(folder / "ranks", comparison, comparison.tests)
    shops = comparison.design.shops
    best = _best_schedules(comparison, say)
    for shop in shops:
        if shop.label in best:
            save_gantt(
                folder / ("gantt" if len(shops) == 1 else f"gantt-{Path(shop.copy).stem}"), *best[shop.label]
            )
    save_page(folder / "report.html", comparison, tables, best)


def _best_schedules(comparison: Comparison, say: Say) -> dict[str, tuple[Instance, Result]]:
    best = {}
    for shop in comparison.design.shops[:MOST_GANTT_CHARTS]:
        if comparison.folder and (result := comparison.best(shop.label)):
            try:
                instance = read_instance(comparison.folder / shop.copy)
                if not check_schedule(instance, result.operations):
                    raise InputError("the file was changed", file=str(comparison.folder / shop.copy))
                best[shop.label] = instance, result
            except InputError as error:
                say(f"{shop.label} gets no Gantt chart: {error}")
    return best
