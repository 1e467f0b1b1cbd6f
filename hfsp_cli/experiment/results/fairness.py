"""Whether the algorithms had the same means, and the sentences that say so."""

from collections.abc import Iterable, Mapping, Sequence

from hfsp_cli.experiment.design import Cell, Design
from hfsp_cli.experiment.results.summary import mean
from hfsp_cli.experiment.storage.store import Runs
from hfsp_cli.experiment.wording import listing
from hfsp_cli.model.units import Number

TOLERANCE = 1.05
LEAST_CPU_SHARE = 0.75
LEAST_SECONDS_JUDGED = 0.5  # in a shorter run, one pause would look like a busy machine
UNITS = {"generations": "generations", "max_evaluations": "evaluations", "time_limit": "s"}


def budget_text(budgets: Sequence[Mapping[str, Number]]) -> str:
    """Such as `300 generations or 0.5 to 8 s`, for one variant's budgets on all instances."""
    parts = []
    for name, unit in UNITS.items():
        if limits := [budget[name] for budget in budgets if name in budget]:
            ends = dict.fromkeys(f"{limit:,.12g}" for limit in (min(limits), max(limits)))
            parts.append(f"{' to '.join(ends)} {unit}")
    return " or ".join(parts) or "no limit"


def means_note(design: Design) -> str:
    """Each algorithm's budget and cores."""
    cells = grouped((cell.variant, cell) for cell in design.cells)
    budgets = {name: budget_text([cell.budget for cell in own]) for name, own in cells.items()}
    cores = {name: f"{own[0].cores} core{'s' * (own[0].cores > 1)}" for name, own in cells.items()}
    return f"Budget of a run: {_by_value(budgets)}. Cores of a run: {_by_value(cores)}."


def _by_value(values: Mapping[str, str]) -> str:
    names: dict[str, list[str]] = {}
    for name, value in values.items():
        names.setdefault(value, []).append(name)
    if len(names) == 1:
        return next(iter(names)) + " for each algorithm" * (len(values) > 1)
    return "; ".join(f"{value} for {listing(own)}" for value, own in names.items())


def grouped(pairs: Iterable[tuple[str, Cell]]) -> dict[str, list[Cell]]:
    groups: dict[str, list[Cell]] = {}
    for name, cell in pairs:
        groups.setdefault(name, []).append(cell)
    return groups


def inequality(design: Design, runs: Runs) -> str | None:
    """How the budgets were unequal, if they were. Generations are compared by their evaluations."""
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
    more: dict[str, list[str]] = {}
    for name, ratio in means.items():
        if ratio > TOLERANCE * means[least]:
            more.setdefault(f"{ratio / means[least]:,.1f}", []).append(name)
    parts = [f"{listing(names)} had {times} times" for times, names in more.items()]
    return f"{listing(parts)} the evaluations of {least}" if parts else None


def crowding(design: Design, runs: Runs) -> str | None:
    """That timed runs had less than their time, if they did: other programs must have had their cores."""
    timed = [
        run
        for key, cell in design.distinct_cells.items()
        if "time_limit" in cell.budget
        for run in runs[key].values()
        if run.finished
    ]
    shares = [run.cpu_seconds / run.wall_seconds for run in timed if run.wall_seconds >= LEAST_SECONDS_JUDGED]
    if not (short := [share for share in shares if share < LEAST_CPU_SHARE]):
        return None
    return (
        f"The machine was busy: {len(short):,} of {len(timed):,} timed runs had a core for only "
        f"{100 * mean(short):.0f} % of their time."
    )


def _evaluations_allowed(cell: Cell, runs: Runs) -> float | None:
    if list(cell.budget) == ["max_evaluations"]:
        return cell.budget["max_evaluations"]
    finished = [run for run in runs[cell.key].values() if run.finished]
    # A run that ended with a proof may have left some of its budget unused.
    counts = [
        run.evaluations
        for run in finished
        if run.status == "feasible" or run.generations == cell.budget.get("generations")
    ]
    return mean(counts) if counts else None
