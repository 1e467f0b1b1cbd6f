"""`hfsp front`."""

from typing import Any

import click

from hfsp_cli.cli import options
from hfsp_cli.cli.inputs import input_options, instance_argument
from hfsp_cli.cli.output import ProgressMonitor, warn
from hfsp_cli.cli.signals import exit_on_signals
from hfsp_cli.runtime.monitor import stop_on_signals


@click.command("front", epilog="Example: hfsp front steel-plant --time-limit 20")
@instance_argument
@click.option(
    "--objectives",
    metavar="A,B",
    default="setup,makespan",
    show_default=True,
    help="Two of setup, makespan, tardiness, flowtime, late_jobs and max_tardiness.",
)
@options.config_option
@options.seed_option
@options.limit_options
@options.max_makespan_option
@options.workers_option
@options.output_options
@options.start_option
@input_options
def command(objectives: str, **flags: Any) -> None:
    """Find INSTANCE's trade-off between two metrics, by default total setup and makespan.

    Lists the schedules of which none beats another in both, and saves each of them under results/.
    The limits hold for the whole front.
    """
    from hfsp_cli.algorithms.front import DEFAULT_FRONT_METRICS, find_front, prepare_front, two_metrics
    from hfsp_cli.cli.invocation import Invocation
    from hfsp_cli.report.result.report import FrontReport

    invocation = Invocation.read(**flags)
    instance, config = invocation.instance, invocation.config
    metrics = two_metrics(objectives)
    if "setup" in metrics and not instance.has_setups:
        (other,) = set(metrics) - {"setup"}
        warn(f"the shop has no setups, so its front is the one schedule with the least {other}.")
    request = config.seed, config.budget(instance), config.max_makespan
    identity = request if metrics == DEFAULT_FRONT_METRICS else (*request, metrics)
    destination = invocation.destination("front", identity)
    monitor = ProgressMonitor("front")
    with exit_on_signals():
        prepare_front(instance, monitor, metrics)

    with stop_on_signals(monitor):
        with monitor:
            front = find_front(instance, *request, config.workers, monitor, metrics)
        invocation.hand_over(FrontReport(instance, front, invocation.clock), destination, monitor)
