"""What is said about a result, in the same words on the terminal, in plots and on pages."""

from collections.abc import Iterable, Sequence

from hfsp_cli.algorithms.registry import ALGORITHMS
from hfsp_cli.analysis.timeline import Timeline
from hfsp_cli.model.metrics import COUNTS, Metrics, applicable_metrics
from hfsp_cli.model.objectives import Objective
from hfsp_cli.model.result import Front, Result
from hfsp_cli.model.units import Number, exact_ticks, from_ticks
from hfsp_cli.report.objective_labels import level_labels, metric_label
from hfsp_cli.report.tables.table import Table
from hfsp_cli.report.text import counted, printable, shortened

WIDE_GAP = 0.1
_DECIMALS = 12  # of tardiness: those of a time and of a weight


def headline(result: Result) -> str:
    """Sum a result up in a line: `Total setup 91 min, feasible: lower bound 38, gap 58.2 %`."""
    labels, values = level_labels(result.objective), []
    for label, terms, value in zip(labels, Objective(result.objective).terms, result.values, strict=True):
        is_time = all(name not in COUNTS for name, _ in terms)
        values.append(f"{label.lower()} {value} {printable(result.time_unit) if is_time else ''}".rstrip())
    text = f"{', then '.join(values)}, {result.status}" + " (NEH was cut short)" * bool(result.cut_short)
    limit = "" if result.max_makespan is None else f"; makespan at most {result.max_makespan}"
    return text[0].upper() + text[1:] + _bound_and_gap_text(result) + limit


def _bound_and_gap_text(result: Result) -> str:
    if result.gap is None:
        return ""
    is_lexicographic = len(result.values) > 1
    if is_lexicographic and not result.gap:
        return "" if result.status == "optimal" else ": the first priority level is proved least"
    bound = "the first priority level has the lower bound" if is_lexicographic else "lower bound"
    if has_loose_bound(result):
        return f": {bound} {result.lower_bound}, which may lie far below the optimum"
    gap = "below 0.1" if 0 < result.gap < 0.001 else f"{result.gap * 100:.1f}"
    return f": {bound} {result.lower_bound}, gap {gap} %"


def has_loose_bound(result: Result) -> bool:
    """Tell whether the gap is wide and likely says more about the bound than about the schedule.

    Bounds on when each job ends are weak by nature, and `auto` seldom ends far from an optimum.
    """
    first_level = {name for name, weight in Objective(result.objective).terms[0] if weight}
    is_suspect = not result.lower_bound or result.algorithm == "auto" or first_level - {"setup", "makespan"}
    return (result.gap or 0) > WIDE_GAP and bool(is_suspect)


def origin(result: Result) -> str:
    """Say where a result comes from: `steel-plant: piga, seed 1, objective setup`."""
    method = f"{result.algorithm}, seed {result.seed}" if result.seed is not None else "the given order"
    return f"{result.instance}: {method}, objective {result.objective}"


def has_generations(result: Result) -> bool:
    """Tell whether a result's rounds are generations. Other rounds differ in length, and say nothing."""
    algorithm = ALGORITHMS.get(result.algorithm or "")
    return bool(result.generations and algorithm and algorithm.counts_generations)


def effort(result: Result) -> str:
    """Say how many evaluations and seconds the search took, or nothing if there was no search."""
    if result.evaluations is None:
        return ""
    work = counted(result.evaluations, "evaluation")
    if has_generations(result):
        work += f" in {counted(result.generations or 0, 'generation')} (best at {result.converged_at})"
    workers = counted(result.workers or 1, "worker")
    return f"{work}; {result.wall_seconds:.2f} s on {workers}, {result.cpu_seconds:.2f} s of CPU"


def chart_title(result: Result) -> str:
    wanted = {*Objective(result.objective).metrics[:2], "makespan", "setup"}
    shown = (name for name in shown_metrics(result) if name in wanted)
    maker = f", {shortened(result.algorithm, 30)}" if result.algorithm else ""
    return f"{shortened(result.instance, 40)}{maker}: {metrics_text(result, shown)}"


def metrics_text(result: Result, names: Iterable[str]) -> str:
    """List these metrics with their values: `total setup 91, makespan 343`."""
    return ", ".join(f"{metric_label(name).lower()} {getattr(result.metrics, name)}" for name in names)


def shown_metrics(result: Result) -> list[str]:
    """Return the metrics that the shop can have or the objective names; without the shop, those above 0."""
    known = result.metrics._asdict()
    applicable = applicable_metrics(result.shop) if result.shop else [name for name in known if known[name]]
    return [name for name in known if name in applicable or name in Objective(result.objective).metrics]


def metrics_table(result: Result, file_order: Metrics | None = None) -> Table:
    """Return the table of a result's metrics, with what it saves against the file's job sequence."""
    header = ["Metric", "Value"] + (["In the file's order", "Saved"] if file_order else [])
    rows, bold = [], set()
    for number, name in enumerate(shown_metrics(result)):
        value = getattr(result.metrics, name)
        row = [metric_label(name, result.time_unit), str(value)]
        if file_order:
            before = getattr(file_order, name)
            row += [str(before), _saving_text(before, value)]
        if name in Objective(result.objective).metrics:
            bold |= {(number, column) for column in range(len(row))}
        rows.append(row)
    return Table(header, rows, bold=bold)


def _saving_text(before: Number, after: Number) -> str:
    saved = from_ticks(int(exact_ticks(before, _DECIMALS) - exact_ticks(after, _DECIMALS)), _DECIMALS)
    return f"{saved} ({saved / before * 100:.1f} %)" if saved and before else str(saved)


def sequences_table(timelines: Sequence[Timeline], most_jobs: int | None = None) -> Table:
    """Return the table of each machine's job sequence, or of about its first `most_jobs`."""
    rows = []
    for row, timeline in enumerate(timelines):
        jobs = timeline.jobs
        if most_jobs and len(jobs) > most_jobs + 1:
            jobs = [*jobs[:most_jobs], f"and {len(jobs) - most_jobs:,} more"]
        stage = "" if row and timeline.stage == timelines[row - 1].stage else timeline.stage
        rows.append([stage, timeline.machine, ", ".join(jobs) or "(idle)"])
    return Table(["Stage", "Machine", "Jobs in order"], rows, text_columns=3)


def front_table(front: Front) -> Table:
    """Return the table of a front's points, with the two metrics that it trades first."""
    others = (name for point in front.points for name in shown_metrics(point))
    names = list(dict.fromkeys((*front.objectives, *others)))
    header = ["Point", *(metric_label(name, front.points[0].time_unit) for name in names)]
    rows = ([str(getattr(point.metrics, name)) for name in names] for point in front.points)
    ending = ", interrupted" if front.interrupted else ""
    trade = " against ".join(metric_label(name).lower() for name in front.objectives)
    title = f"{front.points[0].instance}: {trade}, {counted(len(front.points), 'schedule')}{ending}"
    return Table(header, [[str(number), *row] for number, row in enumerate(rows, 1)], title=title)
