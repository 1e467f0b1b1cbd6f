"""An experiment's outcome for programs, with every digit: as JSON, and as flat tables."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from hfsp_cli.experiment.results.summary import Row
from hfsp_cli.experiment.results.tables import ResultTables
from hfsp_cli.experiment.statistics import RankTests
from hfsp_cli.model.metrics import METRICS

COMPARISON_FORMAT = 1
METRIC_COLUMNS = tuple(name for name in METRICS if name != "changes")  # that takes an earlier plan
RUN_COLUMNS = (
    *("instance", "algorithm", "run", "seed", "value", "evaluations", "status", "generations"),
    *("converged_at", "cpu_seconds", "wall_seconds", "cores", "error", "record", *METRIC_COLUMNS),
)

Entry = dict[str, Any]
Flat = list[list[Any]]  # the header, then the rows


def document(comparison: ResultTables, notes: list[str]) -> dict[str, Any]:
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
        "rows": list(map(_row_entry, comparison.rows)),
        "runs": list(_run_entries(comparison)),
        "summary": [row._asdict() for row in comparison.overall],
        "sizes": [row._asdict() for row in comparison.sizes],
        "tests": _tests_entry(comparison.tests),
        "control_tests": _tests_entry(comparison.control_tests),
        "sweeps": sweeps,
        "equal_budgets": not comparison.inequality,
        "interrupted": comparison.interrupted,
        "verdict": comparison.verdict,
        "notes": notes,
    }


def flat_tables(comparison: ResultTables) -> dict[str, Flat]:
    """Return each table that the experiment has, by the name of its CSV file."""
    sweeps = [({"sweep": effects.sweep.name}, effects) for effects in comparison.sweeps]
    optional = {
        "summary": [row._asdict() for row in comparison.overall],
        "sizes": [row._asdict() for row in comparison.sizes],
        "tests": _pair_entries(comparison.tests),
        "control": _pair_entries(comparison.control_tests),
        "anova": [name | term._asdict() for name, effects in sweeps for term in effects.anova.terms],
        "main-effects": [name | main._asdict() for name, effects in sweeps for main in effects.main_effects],
    }
    tables = {name: _header_and_rows(entries) for name, entries in optional.items() if entries}
    return {"table": flat_rows(comparison), "runs": flat_runs(comparison), **tables}


def flat_rows(comparison: ResultTables) -> Flat:
    return _header_and_rows(_with_level_columns(_row_entry(row), "avgs", "avg") for row in comparison.rows)


def flat_runs(comparison: ResultTables) -> Flat:
    runs = (_with_level_columns(run, "values", "value") for run in _run_entries(comparison))
    return _header_and_rows(runs, RUN_COLUMNS)


def _row_entry(row: Row) -> Entry:
    entry = row._asdict()
    del entry["rds"]
    metrics = entry.pop("metrics") or {}
    return entry | {"avgs": list(row.avgs)} | {f"avg_{name}": metrics.get(name) for name in METRIC_COLUMNS}


def _run_entries(comparison: ResultTables) -> Iterator[Entry]:
    for cell, run in comparison.all_runs():
        names = cell.instance, cell.variant, run.number, run.seed
        outcome = run.value, run.evaluations, run.status, run.generations, run.converged_at
        costs = run.cpu_seconds, run.wall_seconds, run.workers
        cells = *names, *outcome, *costs, run.error, cell.record(run.number)
        entry = dict(zip(RUN_COLUMNS, (*cells, *map((run.metrics or {}).get, METRIC_COLUMNS)), strict=True))
        entry["values"] = [] if run.value is None else list(run.level_values)
        yield entry | ({"cut_short": True} if run.cut_short else {})


def _tests_entry(tests: RankTests | None) -> Entry | None:
    if tests is None:
        return None
    return {
        "method": tests.method,
        "friedman": tests.friedman and tests.friedman._asdict(),
        "mean_ranks": tests.mean_ranks,
        "pairs": _pair_entries(tests),
        "control": tests.control,
        "critical_difference": tests.critical_difference,
    }


def _pair_entries(tests: RankTests | None) -> list[Entry]:
    if tests is None:
        return []
    pair_tests = ((pair, tests.pair_tests[pair.first, pair.second]) for pair in tests.pairs)
    return [pair._asdict() | test.tally._asdict() | {"exact": test.exact} for pair, test in pair_tests]


def _with_level_columns(entry: Entry, key: str, first: str) -> Entry:
    """Replace the list under `key` by a column for each later priority level, such as `value_2`."""
    later = entry.pop(key)[1:]
    return entry | {f"{first}_{level}": value for level, value in enumerate(later, 2)}


def _header_and_rows(entries: Iterable[Entry], columns: Sequence[str] = ()) -> Flat:
    listed = list(entries)
    header = list(dict.fromkeys(chain(columns, *sorted(listed, key=len, reverse=True))))
    return [header, *([entry.get(name) for name in header] for entry in listed)]
