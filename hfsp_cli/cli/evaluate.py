"""`hfsp evaluate`."""

import csv
from collections.abc import Container
from pathlib import Path
from typing import Any

import click

from hfsp_cli.cli import options
from hfsp_cli.cli.inputs import input_options, instance_argument
from hfsp_cli.cli.output import ProgressMonitor, note
from hfsp_cli.cli.signals import exit_on_signals
from hfsp_cli.model.errors import InputError
from hfsp_cli.runtime.monitor import stop_on_signals


@click.command(
    "evaluate", epilog="Example: hfsp evaluate steel-plant --order J3,J1,J2,J4,J5,J6,J7,J8,J9,J10,J11,J12"
)
@instance_argument
@click.option(
    "--order",
    metavar="J3,J1,...",
    help='Every job once; put a name with a comma in "quotes".  [default: the file\'s order]',
)
@click.option(
    "--plan",
    type=click.Path(path_type=Path),
    metavar="EDITED",
    help="A schedule, of which only the order of the rows on each machine is read.",
)
@options.machine_rule_option
@options.config_option
@options.objective_option
@options.output_options
@options.start_option
@input_options
def command(order: str | None, plan: Path | None, machine_rule: str | None, **flags: Any) -> None:
    """Give the times and metrics of a sequence of INSTANCE's jobs, or of a plan that you have edited.

    The paper's decoder gives the first stage the jobs in --order, and each later stage as they become ready.
    With --plan, every machine's sequence is given. Files are saved only with --out.
    """
    from hfsp_cli.algorithms.evaluate import evaluate_order, evaluate_plan, with_bound
    from hfsp_cli.cli.invocation import Invocation
    from hfsp_cli.formats.plans.stored import StoredPlan
    from hfsp_cli.kernels.jit import on_compiling
    from hfsp_cli.model.objectives import choose_objective
    from hfsp_cli.report.result.report import ResultReport

    if plan and (order is not None or machine_rule):
        raise click.UsageError("--plan gives every machine's sequence, so drop --order and --machine-rule.")
    if stored := plan and StoredPlan(plan, flags["reading"]):
        flags["reading"] = stored.shop_options(flags["reading"])
    invocation = Invocation.read(**flags)
    instance, config = invocation.instance, invocation.config
    objective = choose_objective(instance, config.objective)
    rule = machine_rule or config.parameters.get("machine_rule", "first_free")
    names = None if order is None else _job_names(order, instance.job_index)
    rows = stored.rows(instance) if stored else None
    try:
        if rows is None:
            result = evaluate_order(instance, names, objective, rule)
        else:
            result = evaluate_plan(instance, rows, objective)
    except InputError as error:
        place = "" if names is None else "--order"
        raise (error.located(stored.file) if stored else error.located(place=place)) from None
    if stored and stored.result and stored.result.replanning:
        note("This plan comes from replanning, but is timed from time 0, as if nothing had happened yet.")

    destination = invocation.destination("order", (rows or names, rule, objective)) if flags["out"] else None
    monitor = ProgressMonitor("evaluate")
    with exit_on_signals(), on_compiling(monitor.compiling):
        result = with_bound(instance, result)
    with stop_on_signals(monitor):
        invocation.hand_over(ResultReport(instance, result, invocation.clock), destination, monitor)


def _job_names(order: str, jobs: Container[str]) -> list[str]:
    """Split --order into names at commas and line ends, and at Chinese commas that are not in a name."""
    cells = (cell.strip() for line in csv.reader(order.splitlines(), skipinitialspace=True) for cell in line)
    names = (name.strip() for cell in cells for name in ([cell] if cell in jobs else cell.split("，")))
    return [name for name in names if name]
