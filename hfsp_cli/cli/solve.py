"""`hfsp solve`."""

from contextlib import suppress
from functools import reduce
from typing import TYPE_CHECKING, Any

import click

from hfsp_cli.cli import options
from hfsp_cli.cli.flag_groups import Decorator
from hfsp_cli.cli.inputs import input_options, instance_argument
from hfsp_cli.model.errors import NoScheduleError

if TYPE_CHECKING:
    from hfsp_cli.model.metrics import Metrics
    from hfsp_cli.model.result import Result

ALGORITHM_HELP = (
    "auto (the strongest), ga, aga, piga, piga+, random, neh, ig, cpsat, or your own, as FILE.py:FUNCTION"
)
MUCH_LONGER = 1.25  # times the makespan of the file's order


def search_options(algorithm: str, objective: str) -> Decorator:
    """Return the flags of `solve` and `plan`, which differ in these defaults."""
    flags = (
        click.option("--algo", metavar="NAME", help=f"{ALGORITHM_HELP}.  [default: {algorithm}]"),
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
def command(**flags: Any) -> None:
    """Find a schedule for INSTANCE: a file, or a bundled shop such as steel-plant.

    Shows the schedule and its metrics, and saves them with a work list and plots under results/.
    """
    from hfsp_cli.algorithms.evaluate import evaluate_order
    from hfsp_cli.cli.invocation import Invocation
    from hfsp_cli.report.result.report import ResultReport

    invocation = Invocation.read(**flags)
    instance, request = invocation.instance, invocation.request("piga")
    file_order = None
    with suppress(NoScheduleError):  # the shifts may suit only other orders
        file_order = evaluate_order(instance).metrics if invocation.saves else None

    def report(result: "Result") -> ResultReport:
        return ResultReport(instance, result, invocation.clock, file_order, advice(result, file_order))

    invocation.search(request, str(request.algorithm), report)


def advice(result: "Result", file_order: "Metrics | None") -> tuple[str, ...]:
    """Return suggestions for a result that is far from its bound, or ends much later than it could."""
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
