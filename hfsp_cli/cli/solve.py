"""`hfsp solve`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import click

from hfsp_cli.cli import options
from hfsp_cli.cli.flag_groups import Decorator
from hfsp_cli.cli.inputs import input_options, instance_argument
from hfsp_cli.cli.output import note, warn
from hfsp_cli.cli.progress import ProgressMonitor
from hfsp_cli.cli.signals import exit_on_signals
from hfsp_cli.model.errors import HfspError, NoScheduleError
from hfsp_cli.runtime.monitor import stop_on_signals

if TYPE_CHECKING:
    from hfsp_cli.algorithms.replanning.replanner import Replanner
    from hfsp_cli.algorithms.run import Request
    from hfsp_cli.cli.invocation import Invocation
    from hfsp_cli.model.metrics import Metrics
    from hfsp_cli.model.result import Result
    from hfsp_cli.report.result.report import Report

MUCH_LONGER = 1.25  # times the makespan of the file's order


def search_options(algorithm: str, objective: str) -> Decorator:
    """Return the flags of `solve` and `plan`, which differ in these defaults."""
    names = (
        "auto (the strongest), ga, aga, piga, piga+, random, neh, ig, cpsat, or your own, as FILE.py:FUNCTION"
    )
    flags = (
        click.option("--algo", metavar="NAME", help=f"{names}.  [default: {algorithm}]"),
        options.config_option,
        options.objective_flag(objective),
        options.seed_option,
        options.budget_options,
        options.max_makespan_option,
        options.workers_option,
        options.output_options,
        options.start_option,
        options.parameter_options,
        input_options,
    )
    return lambda command: reduce(lambda inner, flag: flag(inner), reversed(flags), command)


@click.command(
    "solve",
    epilog="""\b
Examples:
  hfsp solve plan.xlsx --algo auto --start "2026-03-02 06:00" --time-unit min
  hfsp solve steel-plant --algo auto --max-makespan 343
  hfsp solve steel-plant --islands 4 --generations 500 --json
  hfsp solve steel-plant --algo mine.py:search --param tries=3 --max-evaluations 500""",
)
@instance_argument
@search_options("piga", options.DEFAULT_OBJECTIVE)
def command(algo: str | None, limits: dict[str, Any], **flags: Any) -> None:
    """Find a schedule for INSTANCE: a file, or a bundled shop such as steel-plant.

    Shows the schedule and its metrics, and saves them with a work list and plots under results/.
    """
    from hfsp_cli.algorithms.evaluate import evaluate_order
    from hfsp_cli.report.result.report import ResultReport

    invocation, request = read_request(algo, limits, flags, "piga")
    instance = invocation.instance
    file_order = None
    with suppress(NoScheduleError):  # the shifts may suit only other orders
        file_order = evaluate_order(instance).metrics if invocation.saves else None

    def report(result: "Result") -> ResultReport:
        return ResultReport(instance, result, invocation.clock, file_order, advice(result, file_order))

    search(invocation, request, str(request.algorithm), report)


def read_request(
    algo: str | None, limits: dict[str, Any], flags: dict[str, Any], default: str
) -> tuple["Invocation", "Request"]:
    """Build a request from `search_options`. `default` runs unless a flag or config names another."""
    from hfsp_cli.algorithms.registry import get_algorithm
    from hfsp_cli.cli.invocation import Invocation

    invocation = Invocation.read(algorithms=None if algo is None else [algo], **limits, **flags)
    request = invocation.config.single_request(invocation.instance, default)
    if "generations" in limits and not get_algorithm(request.algorithm).counts_generations:
        warn(f"{request.algorithm} has no generations, so --generations does not limit it.")
    return invocation, request


def search(
    invocation: "Invocation",
    request: "Request",
    label: str,
    report: Callable[["Result"], "Report"],
    replanner: "Replanner | None" = None,
) -> None:
    """Run one search behind a progress bar, then show and save its report. `label` names bar and folder.

    With a `replanner`, the search is for what remains of an earlier plan.
    """
    from hfsp_cli.algorithms.run import prepare, run
    from hfsp_cli.cli.saving import hand_over

    version = getattr(request.algorithm, "digest", request.algorithm)  # an edit makes it another command
    identity = vars(request) | {"algorithm": version, "budget": asdict(request.budget), "workers": None}
    del identity["host"]
    if replanner:
        identity["earlier"] = (
            replanner.replanning.to_dict(),
            replanner.replanning.now,
            replanner.fixed_operations,
        )
    destination = invocation.destination(label, identity)
    monitor = ProgressMonitor(label)
    with exit_on_signals(), _showing_user_traceback(str(request.algorithm)):
        (replanner.prepare if replanner else partial(prepare, invocation.instance))(request, monitor)
    with stop_on_signals(monitor):
        with _showing_user_traceback(str(request.algorithm)), monitor:
            result = (replanner.run if replanner else partial(run, invocation.instance))(request, monitor)
        if result.cut_short:
            warn(f"{request.algorithm} was cut short: the budget ended before NEH had inserted every job.")
        hand_over(report(result), invocation, destination, monitor)


@contextmanager
def _showing_user_traceback(label: str) -> Iterator[None]:
    """Show a fault in a user's algorithm from the first frame of their code."""
    from hfsp_cli.algorithms.user.tracebacks import user_fault

    try:
        yield
    except Exception as error:
        if not (fault := user_fault(error)):
            raise
        for line in fault.traceback.split("\n"):
            note(line)
        raise HfspError(f"{label} failed: {fault.summary}") from None


def advice(result: "Result", file_order: "Metrics | None") -> tuple[str, ...]:
    from hfsp_cli.report.result.summary import WIDE_GAP, has_loose_bound

    lines = []
    if result.algorithm != "auto" and (result.gap or 0) > WIDE_GAP:
        reason = "" if has_loose_bound(result) else "This is far from the bound: "
        lines.append(f"{reason}--algo auto is likely to find a better schedule.")
    is_for_setup_alone = result.objective == "setup" and result.max_makespan is None
    if is_for_setup_alone and file_order and result.metrics.makespan > MUCH_LONGER * file_order.makespan:
        lines.append(
            f"This ends much later than the file's order: add --max-makespan {file_order.makespan}, "
            "or see the trade-off with `hfsp front`."
        )
    return tuple(lines)
