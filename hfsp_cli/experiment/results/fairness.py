"""Whether the algorithms had the same budgets, cores and decoders, and the sentences that say so."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from hfsp_cli.experiment.design import Cell, Design
from hfsp_cli.experiment.results.summary import mean
from hfsp_cli.experiment.storage.records import Run
from hfsp_cli.experiment.storage.store import Runs
from hfsp_cli.experiment.wording import listing
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.units import Number

EQUAL_BUDGET_RATIO = 1.05
MIN_CPU_SHARE = 0.75
MIN_SECONDS_JUDGED = 0.5  # in a shorter run, one pause would look like a busy machine
UNITS = {"generations": "generations", "max_evaluations": "evaluations", "time_limit": "s"}


def budget_text(budgets: Sequence[Mapping[str, Number]]) -> str:
    """Describe limits as `300 generations or 0.5 to 8 s`, for one variant's budgets on all instances."""
    parts = []
    for name, unit in UNITS.items():
        if limits := [budget[name] for budget in budgets if name in budget]:
            ends = dict.fromkeys(f"{limit:,.12g}" for limit in (min(limits), max(limits)))
            parts.append(f"{' to '.join(ends)} {unit}")
    return " or ".join(parts) or "no limit"


def budgets_and_cores_note(design: Design) -> str:
    """State each algorithm's budget and cores."""
    cells = grouped((cell.variant, cell) for cell in design.cells)
    budgets = {name: budget_text([cell.budget for cell in own]) for name, own in cells.items()}
    cores = {name: f"{own[0].cores} core{'s' * (own[0].cores > 1)}" for name, own in cells.items()}
    return f"Budget of a run: {_by_value(budgets)}. Cores of a run: {_by_value(cores)}."


def _by_value(values: Mapping[str, str]) -> str:
    """Describe which algorithms have which value, as `1 core for ga and aga; 2 cores for piga`."""
    names = grouped((value, name) for name, value in values.items())
    if len(names) == 1:
        return next(iter(names)) + " for each algorithm" * (len(values) > 1)
    return "; ".join(f"{value} for {listing(own)}" for value, own in names.items())


def inequality(design: Design, runs: Runs) -> str | None:
    """Say how the budgets were unequal, if they were. Generations are compared by their evaluations."""
    ratios: dict[str, list[float]] = {}
    for cells in grouped((cell.instance, cell) for cell in design.cells).values():
        same_limits = all(cell.budget == cells[0].budget for cell in cells)
        if any("time_limit" in cell.budget for cell in cells):
            if not same_limits:
                return "the limits differ"
            if len({cell.cores for cell in cells}) > 1:
                return "the same time was given on different numbers of cores"
        if same_limits and cells[0].budget and "generations" not in cells[0].budget:
            continue
        allowed = {cell.variant: count for cell in cells if (count := _evaluations_allowed(cell, runs))}
        for name, count in allowed.items():
            ratios.setdefault(name, []).append(count / min(allowed.values()))
    means = {name: mean(own) for name, own in ratios.items()}
    least = min(means, key=means.__getitem__, default="")
    ahead = (name for name in means if means[name] > EQUAL_BUDGET_RATIO * means[least])
    more = grouped((f"{means[name] / means[least]:,.1f}", name) for name in ahead)
    parts = [f"{listing(names)} had {times} times" for times, names in more.items()]
    return f"{listing(parts)} the evaluations of {least}" if parts else None


def busy_machine_note(design: Design, runs: Runs) -> str | None:
    """Say so if timed runs had less CPU time than wall time, because other programs had their cores."""
    keys = (key for key, cell in design.distinct_cells.items() if "time_limit" in cell.budget)
    timed = [run for key in keys for run in runs[key].values() if run.finished]
    shares = [run.cpu_seconds / run.wall_seconds for run in timed if run.wall_seconds >= MIN_SECONDS_JUDGED]
    if not (short := [share for share in shares if share < MIN_CPU_SHARE]):
        return None
    return (
        f"The machine was busy: {len(short):,} of {len(timed):,} timed runs had a core for only "
        f"{100 * mean(short):.0f} % of their time."
    )


def _runs_by_variant(design: Design, runs: Runs) -> Iterator[tuple[str, Run]]:
    return ((cell.variant, run) for cell in design.cells for run in runs[cell.key].values())


def decoder_note(design: Design, runs: Runs) -> str | None:
    """Name each algorithm's `machine_rule` if they differ, and say how to make them equal."""
    rules = {name: run.machine_rule for name, run in _runs_by_variant(design, runs) if run.machine_rule}
    if len(set(rules.values())) < 2:
        return None
    return (
        f"The decoders differ, which alone can reverse a verdict: machine_rule is {_by_value(rules)}. "
        f"To make them equal, add --machine-rule {next(iter(rules.values()))}, or give it in parameters."
    )


def other_cores_note(design: Design, runs: Runs) -> str | None:
    """Name the algorithms whose stored runs had other cores than stated, as after resuming elsewhere."""
    cells = (cell for cell in design.cells if "time_limit" not in cell.budget)
    names = {
        c.variant for c in cells for run in runs[c.key].values() if run.finished and run.workers != c.cores
    }
    return (
        f"Some runs of {listing(sorted(names))} had another number of cores: see runs.csv." if names else None
    )


def cut_short_note(design: Design, runs: Runs) -> str | None:
    """Name the algorithms whose budget ended within the NEH construction."""
    counts = Counter(name for name, run in _runs_by_variant(design, runs) if run.finished and run.cut_short)
    if not counts:
        return None
    parts = [f"{name} in {count:,} run{'s' * (count > 1)}" for name, count in counts.items()]
    return (
        f"NEH was cut short for {listing(parts)}: the budget ended before it had inserted every job. "
        "Raise the budget; n jobs need one of n(n + 1)/2 evaluations."
    )


def _evaluations_allowed(cell: Cell, runs: Runs) -> float | None:
    if list(cell.budget) == ["max_evaluations"]:
        return cell.budget["max_evaluations"]
    finished = [run for run in runs[cell.key].values() if run.finished]
    # A run that ended with a proof may have left some of its budget unused.
    last = cell.budget.get("generations")
    counts = [run.evaluations for run in finished if run.status == "feasible" or run.generations == last]
    return mean(counts) if counts else None
