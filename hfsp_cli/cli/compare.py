"""`hfsp compare`: algorithms × instances × runs, as tables and plots."""

from contextlib import closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hfsp_cli.cli import options
from hfsp_cli.cli.flag_groups import flag_group
from hfsp_cli.cli.inputs import input_options
from hfsp_cli.cli.output import ProgressMonitor, console, note, print_json, warn, warn_lines
from hfsp_cli.cli.report import PAGE_WIDTH, control_option, save, show
from hfsp_cli.cli.signals import INTERRUPTED, exit_on_signals
from hfsp_cli.formats.files import check_writable
from hfsp_cli.model.errors import InputError

if TYPE_CHECKING:
    from hfsp_cli.experiment.plan import RunPlan
    from hfsp_cli.experiment.results.comparison import Comparison


@click.command(
    "compare",
    epilog="""\b
Examples:
  hfsp compare --algos ga,aga,piga --runs 10
  hfsp compare shops/ --algos ig,auto --time-per-operation 0.01 --dry-run
  hfsp compare shops/ --algos piga,auto,mine.py:search --time-limit 2
  hfsp compare --config configs/paper.yaml""",
)
@click.argument("instances", nargs=-1, metavar="[INSTANCE]...")
@click.option(
    "--algos",
    metavar="A,B,...",
    help="Algorithms, your own as FILE.py:FUNCTION, or a config's variants.  [default: ga,aga,piga]",
)
@options.count_option("--runs", 1, "Runs of each algorithm on each instance.  [default: 10]")
@options.config_option
@options.objective_option
@options.seed_option
@options.budget_options
@flag_group(
    "Budget of a run",
    click.option(
        "--time-per-operation",
        type=options.Amount(zero_fits=False),
        metavar="SECONDS",
        help="A time limit of this × jobs × stages.",
    ),
)
@options.max_makespan_option
@flag_group(
    "Tables and tests",
    click.option(
        "--reference",
        metavar="FILE",
        help="Best known values: a CSV file with the columns instance, reference and perhaps objective.",
    ),
)
@control_option
@options.parameter_options
@options.workers_option
@flag_group(
    "Cores",
    click.option(
        "--cores",
        type=lambda text: text if text == "all" else click.IntRange(min=1)(text),
        metavar="N|all",
        help="Cores for one run, where its algorithm can use them.  [default: 1]",
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Send the runs to this Dask cluster: tcp://HOST:8786."
    ),
    click.option(
        "--scheduler-timeout",
        type=options.Amount(zero_fits=False),
        metavar="SECONDS",
        help="How long to wait for the scheduler, and for workers.  [default: 10]",
    ),
)
@click.option("--dry-run", is_flag=True, help="List the runs and estimate the time; save nothing.")
@options.output_options
@input_options
def command(config: Path | None, algos: str | None, dry_run: bool, as_json: bool, **flags: Any) -> None:
    """Run algorithms many times and compare them.

    An INSTANCE is a file, a folder, a pattern such as 'sets/**/*.txt' or a bundled name; the default is
    steel-plant. Each run is stored as it ends, and the same command again does only the missing ones.
    """
    from hfsp_cli.api.problem import COMMAND_LINE
    from hfsp_cli.experiment.config.reader import read_config
    from hfsp_cli.experiment.plan import make_plan
    from hfsp_cli.experiment.running.steps import prepare_kernels
    from hfsp_cli.experiment.storage.folder import check_folder_fits

    names = [name.strip() for name in (algos or "").replace("，", ",").split(",") if name.strip()]
    if algos is not None and not names:
        raise InputError("no algorithm is named", "Write them as ga,aga,piga.", place="--algos")
    plan = make_plan(read_config(config).override(algorithms=names, host=COMMAND_LINE, **flags), note)
    folder = plan.config.out or (None if as_json else plan.default_folder)
    if folder:
        check_writable(folder)
        check_folder_fits(folder, plan.design)
    monitor = ProgressMonitor(plan.design.name)
    with exit_on_signals():
        prepare_kernels(plan, monitor)
    if dry_run:
        _print_forecast(plan, folder, as_json)
        return
    comparison = _run_and_report(plan, folder, monitor, as_json)
    if comparison.interrupted:
        note("Interrupted." + " The same command goes on with the missing runs." * bool(folder))
        raise click.exceptions.Exit(INTERRUPTED)
    if comparison.failed:
        hint = " The same command tries them again." * bool(folder)
        note(f"Error: {comparison.failed:,} of the runs failed.{hint}")
        raise click.exceptions.Exit(1)


def _run_and_report(
    plan: "RunPlan", folder: Path | None, monitor: ProgressMonitor, as_json: bool
) -> "Comparison":
    from hfsp_cli.experiment.running.steps import load_stored_runs, open_executor, run_missing
    from hfsp_cli.experiment.storage.folder import claim

    with (
        closing(open_executor(plan, monitor, warn)) as executor,
        claim(folder, plan, note) if folder else nullcontext() as store,
    ):
        runs = load_stored_runs(plan, store, note)
        if done := sum(run.finished for stored in runs.values() for run in stored.values()):
            note(f"{done:,} of {len(runs) * plan.design.runs:,} runs are already stored in {folder}.")
        with monitor:
            comparison = run_missing(plan, runs, store, executor, warn_lines, monitor.show)
        try:
            show(comparison, as_json)
        finally:  # a reader that has left, such as `head`, must not cost the report
            if folder:
                save(folder, comparison, plan.config.plots and not comparison.interrupted, as_json)
    return comparison


def _print_forecast(plan: "RunPlan", folder: Path | None, as_json: bool) -> None:
    from hfsp_cli.experiment.running.estimate import forecast
    from hfsp_cli.experiment.running.steps import local_cores
    from hfsp_cli.experiment.storage.store import Store
    from hfsp_cli.report.experiment.terminal import forecast_table
    from hfsp_cli.report.tables.terminal import print_table

    runs = Store(folder).load(plan.design)[0] if folder else {key: {} for key in plan.design.distinct_cells}
    cores = (plan.config.workers or 1) if plan.config.scheduler else local_cores(plan, warn)
    outlook = forecast(plan, runs, cores)
    if as_json:
        print_json(outlook)
    else:
        print_table(console(piped_width=PAGE_WIDTH), forecast_table(outlook))
