"""An experiment's tables and verdict on the terminal."""

from dataclasses import replace

from rich.console import Console

from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.model.objectives import Objective
from hfsp_cli.report.experiment import tables
from hfsp_cli.report.experiment.significance import anova_tables, pairs_table
from hfsp_cli.report.tables.terminal import print_table, print_text

MOST_PAIRS_SHOWN = 28


def print_comparison(console: Console, comparison: Comparison) -> None:
    """Print the main tables, each note once, and the verdict. A large sweep's rank tests are only saved."""
    tests = comparison.deciding_tests
    shows_pairs = tests and len(tests.pairs) <= MOST_PAIRS_SHOWN
    has_sizes = len(comparison.sizes) > len(comparison.overall)
    is_compound = len(Objective(comparison.design.shops[0].objective).metrics) > 1
    shown = [
        tables.runs_table(comparison),
        tables.metrics_table(comparison) if is_compound else None,
        tables.sizes_table(comparison) if has_sizes else None,
        tables.summary_table(comparison),
        *anova_tables(comparison),
        pairs_table(comparison, tests) if tests and shows_pairs else None,
    ]
    said: set[str] = set()
    for table in filter(None, shown):
        print_table(console, replace(table, notes=[note for note in table.notes if note not in said]))
        said.update(table.notes)
    for note in () if shows_pairs else comparison.power_notes:
        print_text(console, note)
    print_text(console, comparison.verdict, "bold")
