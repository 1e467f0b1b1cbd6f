"""An experiment's outcome for programs, with every figure and digit: as JSON, and as flat tables."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from hfsp_cli.experiment.results.summary import Row
from hfsp_cli.experiment.statistics import RankTests
from hfsp_cli.model.metrics import METRICS

if TYPE_CHECKING:
    from hfsp_cli.experiment.results.comparison import Comparison

COMPARISON_FORMAT = 1
METRIC_COLUMNS = tuple(name for name in METRICS if name != "changes")  # that takes an earlier plan
RUN_COLUMNS = (
    *("instance", "algorithm", "run", "seed", "value", "evaluations", "status", "generations"),
    *("converged_at", "cpu_seconds", "wall_seconds", "cores", "error", "record", *METRIC_COLUMNS),
)

Entry = dict[str, Any]
Flat = list[list[Any]]  # the header, then the rows


def document(comparison: "Comparison") -> dict[str, Any]:
    sweeps = [
        {
            "name": effects.sweep.name,
            "anova": [term._asdict() for term in effects.anova.terms],
            "main_effects": [effect._asdict() for effect in effects.main_effects],
        }
        for effects in comparison.sweeps
    ]
    return {
        "format": COMPARISON_FORMAT,
        "rows": list(map(_row, comparison.rows)),
        "runs": list(_runs(comparison)),
        "summary": [row._asdict() for row in comparison.overall],
        "sizes": [row._asdict() for row in comparison.sizes],
        "tests": _tests(comparison.tests),
        "control_tests": _tests(comparison.control_tests),
        "sweeps": sweeps,
        "equal_budgets": not comparison.inequality,
        "interrupted": comparison.interrupted,
        "verdict": comparison.verdict,
        "notes": [*comparison.notes, *comparison.power_notes],
    }


def flat_tables(comparison: "Comparison") -> dict[str, Flat]:
    """By the name of its CSV file, each table that the experiment has."""
    sweeps = [({"sweep": effects.sweep.name}, effects) for effects in comparison.sweeps]
    optional = {
        "summary": [row._asdict() for row in comparison.overall],
        "sizes": [row._asdict() for row in comparison.sizes],
        "tests": _pairs(comparison.tests),
        "control": _pairs(comparison.control_tests),
        "anova": [name | term._asdict() for name, effects in sweeps for term in effects.anova.terms],
        "main-effects": [name | main._asdict() for name, effects in sweeps for main in effects.main_effects],
    }
    tables = {name: _flat(entries) for name, entries in optional.items() if entries}
    return {"table": flat_rows(comparison), "runs": flat_runs(comparison), **tables}


def flat_rows(comparison: "Comparison") -> Flat:
    return _flat(_spread(_row(row), "avgs", "avg") for row in comparison.rows)


def flat_runs(comparison: "Comparison") -> Flat:
    return _flat((_spread(run, "values", "value") for run in _runs(comparison)), RUN_COLUMNS)


def _row(row: Row) -> Entry:
    entry = row._asdict()
    del entry["rds"]
    metrics = entry.pop("metrics") or {}
    return entry | {"avgs": list(row.avgs)} | {f"avg_{name}": metrics.get(name) for name in METRIC_COLUMNS}


def _runs(comparison: "Comparison") -> Iterator[Entry]:
    for cell, run in comparison.all_runs():
        names = cell.instance, cell.variant, run.number, run.seed
        outcome = run.value, run.evaluations, run.status, run.generations, run.converged_at
        costs = run.cpu_seconds, run.wall_seconds, run.workers
        figures = *names, *outcome, *costs, run.error, cell.record(run.number)
        entry = dict(zip(RUN_COLUMNS, (*figures, *map((run.metrics or {}).get, METRIC_COLUMNS)), strict=True))
        yield entry | {"values": [] if run.value is None else list(run.level_values)}


def _tests(tests: RankTests | None) -> Entry | None:
    if tests is None:
        return None
    return {
        "method": tests.method,
        "friedman": tests.friedman and tests.friedman._asdict(),
        "mean_ranks": tests.mean_ranks,
        "pairs": _pairs(tests),
        "control": tests.control,
        "critical_difference": tests.critical_difference,
    }


def _pairs(tests: RankTests | None) -> list[Entry]:
    if tests is None:
        return []
    duels = ((pair, tests.duels[pair.first, pair.second]) for pair in tests.pairs)
    return [pair._asdict() | duel.tally._asdict() | {"exact": duel.exact} for pair, duel in duels]


def _spread(entry: Entry, ranks: str, first: str) -> Entry:
    """The list of all ranks' figures gives way to columns for the later ones, such as `value_2`."""
    later = entry.pop(ranks)[1:]
    return entry | {f"{first}_{rank}": value for rank, value in enumerate(later, 2)}


def _flat(entries: Iterable[Entry], columns: Sequence[str] = ()) -> Flat:
    listed = list(entries)
    header = list(dict.fromkeys([*columns, *max(listed, key=len, default={})]))
    return [header, *([entry.get(name) for name in header] for entry in listed)]
