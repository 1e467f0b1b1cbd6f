"""Running experiments from Python, and reading stored ones."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import fields
from pathlib import Path
from typing import Any, Self

from hfsp_cli.algorithms.base import Algorithm
from hfsp_cli.algorithms.registry import AlgorithmLike
from hfsp_cli.api.arguments import checks_arguments
from hfsp_cli.api.instances import read_instance
from hfsp_cli.api.problem import LIBRARY
from hfsp_cli.api.results import Plots, Presentable, Result
from hfsp_cli.experiment.config.reader import read_algorithms, read_config
from hfsp_cli.experiment.config.settings import Variant
from hfsp_cli.experiment.plan import make_plan
from hfsp_cli.experiment.results import comparison as stored
from hfsp_cli.experiment.results.copying import stored_in
from hfsp_cli.experiment.running import steps
from hfsp_cli.experiment.storage.folder import claim
from hfsp_cli.formats.files import PathLike, check_writable
from hfsp_cli.formats.read import ShopSource
from hfsp_cli.formats.text.documents import wrap
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.units import Number
from hfsp_cli.report.experiment.figures import figure_entries
from hfsp_cli.report.experiment.saving import save_report
from hfsp_cli.runtime.executors import Executor, InProcess
from hfsp_cli.runtime.monitor import Monitor

_NO_SETTINGS = ("instances", "algorithms", "config")  # `compare` passes on its other arguments as they are


class Comparison(Presentable, stored.Comparison):
    """An experiment's tables, tests and notes."""

    @classmethod
    def of(cls, comparison: stored.Comparison) -> Self:
        return cls(**{item.name: getattr(comparison, item.name) for item in fields(comparison)})

    def best(self, instance: str | None = None) -> Result | None:
        """Return the best run on an instance (default: the first), a finished one if there is any."""
        return None if (best := super().best(instance)) is None else Result.of(best)

    @checks_arguments
    def against(self, control: str) -> Self:
        """Return the same runs, with this algorithm as the control of the tests."""
        return super().against(control)

    @checks_arguments
    def save(self, folder: PathLike, plots: bool = True) -> Path:
        """Write the runs and the report into the folder, and return it. Nothing in it is lost."""
        check_writable(folder := Path(folder))
        with stored_in(folder, self, warnings.warn) as saved:
            save_report(folder, saved, plots, warnings.warn)
        return folder

    def _plots(self) -> Plots:
        return {entry.name: entry.draw for entry in figure_entries(self)}


@checks_arguments
def read_comparison(folder: PathLike) -> Comparison:
    """Read the experiment that `compare` stored in a folder. No code in that folder is run."""
    return Comparison.of(stored.read_comparison(Path(folder), warnings.warn))


@checks_arguments
def compare(
    instances: "Instance | ShopSource | Iterable[Instance | ShopSource]" = (),
    algorithms: AlgorithmLike | Mapping[str, Any] | Sequence[AlgorithmLike | Mapping[str, Any]] | None = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    objective: str | None = None,
    generations: int | None = None,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    time_per_operation: float | None = None,
    max_makespan: Number | None = None,
    parameters: Mapping[str, Any] | None = None,
    reference: PathLike | None = None,
    control: str | None = None,
    cores: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    config: PathLike | None = None,
) -> Comparison:
    """Run each algorithm many times on each instance, as `hfsp compare` does with the flags of these names.

    An algorithm is a name, a function of your own, or a mapping as in a config. The work stays in this
    process unless `workers` or `scheduler` is given. With `out` the runs are stored there, and only the
    missing ones are done.
    """
    flags = {name: value for name, value in locals().items() if name not in _NO_SETTINGS}
    named = instances if isinstance(instances, list | tuple) else [] if instances is None else [instances]
    sources = [
        each if isinstance(each, Instance | str | os.PathLike) else read_instance(each) for each in named
    ]
    settings = read_config(config).override(
        algorithms=[*_algorithm_entries(algorithms)], host=LIBRARY, **flags
    )
    if stays_here := settings.workers is None and not settings.scheduler:
        settings = settings.override(workers=max(variant.cores or 1 for variant in settings.variants()))
    plan, monitor = make_plan(settings, _warn, sources), Monitor()
    steps.prepare_kernels(plan, monitor)
    folder = settings.out
    if stays_here:
        executor: Executor = InProcess(steps.local_cores(plan, _warn), monitor)
    else:
        executor = steps.open_executor(plan, monitor, _warn)
    with closing(executor), claim(folder, plan, _warn) if folder else nullcontext() as store:
        stored_runs = steps.load_stored_runs(plan, store, _warn)
        return Comparison.of(steps.run_missing(plan, stored_runs, store, executor, _warn))


def _algorithm_entries(algorithms: Any) -> Iterator[AlgorithmLike | Variant]:
    if isinstance(algorithms, str):
        algorithms = algorithms.split(",")
    elif callable(algorithms) or isinstance(algorithms, Mapping | Algorithm):
        algorithms = [algorithms]
    for entry in algorithms or ():
        if isinstance(entry, Mapping | list | tuple):
            yield from read_algorithms(wrap(entry))
        else:
            yield entry.strip() if isinstance(entry, str) else entry


def _warn(line: str) -> None:
    warnings.warn(line, stacklevel=2)
