"""The steps of running an experiment, which the command and the library function share."""

import pickle
from collections.abc import Callable
from contextlib import closing

from hfsp_cli.algorithms.run import prepare
from hfsp_cli.experiment.plan import RunPlan
from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.experiment.running.runner import Runner, missing_runs
from hfsp_cli.experiment.storage.folder import adopt_runs, clear_report
from hfsp_cli.experiment.storage.store import Runs, Store
from hfsp_cli.model.errors import InputError, Say
from hfsp_cli.runtime.executors import Executor, InProcess, LocalPool
from hfsp_cli.runtime.monitor import Monitor, stop_on_signals
from hfsp_cli.runtime.pool import available_cores


def prepare_kernels(plan: RunPlan, monitor: Monitor) -> None:
    """Load the kernels for workers to inherit, on the largest instances, which a variant may refuse."""
    largest = {}
    for cell in sorted(plan.design.cells, key=lambda cell: len(plan.instances[cell.instance].jobs)):
        shop = plan.instances[cell.instance]
        largest[cell.variant, plan.requests[cell.key].objective, shop.has_setups, frozenset(shop.rules)] = (
            cell
        )
    for cell in largest.values():
        prepare(plan.instances[cell.instance], plan.requests[cell.key], monitor)


def local_cores(plan: RunPlan, say: Say) -> int:
    """Return the number of cores to use on this machine. Timed runs get no more than it has."""
    cores = plan.config.workers or available_cores()
    if plan.is_timed and cores > available_cores():
        cores = available_cores()
        say(f"Timed runs never share a core, so of the {plan.config.workers} workers {cores} run at a time.")
    widest = max(plan.design.cells, key=lambda cell: cell.cores)
    if widest.cores > cores:
        has_all = plan.is_timed and cores == available_cores()
        hint = "Lower 'cores'." if has_all else "Lower 'cores', or raise --workers."
        raise InputError(f"a run of {widest.variant} needs {widest.cores} cores, but has {cores}", hint)
    return cores


def open_executor(plan: RunPlan, monitor: Monitor, say: Say) -> Executor:
    config, cells = plan.config, plan.design.cells
    if not config.scheduler:
        cores = local_cores(plan, say)
        one_at_a_time = cores < 2 * min(cell.cores for cell in cells)
        if one_at_a_time:
            return InProcess(cores, monitor)
    for code in plan.user_code:
        pickle.dumps(code)  # refuses, before any run, what can't be sent to a worker
    if not config.scheduler:
        return LocalPool(cores, monitor)
    for cell in cells:
        if config.workers and cell.cores > config.workers:
            raise InputError(f"a run of {cell.variant} needs {cell.cores} cores", "Raise --workers.")
    from hfsp_cli.runtime.cluster import Cluster

    has_objects = any(code.live for code in plan.user_code)
    return Cluster(
        config.scheduler, config.scheduler_timeout, config.workers, plan.is_timed, monitor, has_objects
    )


def load_stored_runs(plan: RunPlan, store: Store | None, say: Say) -> Runs:
    if store is None:
        return {key: {} for key in plan.design.distinct_cells}
    runs, damaged = store.load(plan.design)
    for path in damaged:
        say(f"{path} is damaged, and is run again.")
    if missing_runs(plan, runs):
        clear_report(store.folder)
    if plan.config.out is None:
        adopt_runs(store, plan.design, runs, say)
    return runs


def run_missing(
    plan: RunPlan,
    runs: Runs,
    store: Store | None,
    executor: Executor,
    say: Say,
    show: Callable[[float, str], None] = lambda share, words: None,
) -> Comparison:
    """Do the runs that `runs` lacks. Ctrl-C and SIGTERM end it early, with what there is."""
    runner = Runner(plan, runs, store, say, show)
    with stop_on_signals(executor.monitor), closing(executor):
        runner.run(executor)
    folder = store.folder if store else None
    interrupted = executor.monitor.should_stop()
    return Comparison(plan.design, runs, runner.records.document, folder, interrupted, plan)
