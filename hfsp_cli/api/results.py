"""Results and fronts that can save, plot and display themselves."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Self

from hfsp_cli.api.arguments import checks_arguments
from hfsp_cli.api.folders import Destination
from hfsp_cli.formats.files import PathLike
from hfsp_cli.formats.values.clock import Clock, make_clock
from hfsp_cli.model import result as model
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.units import unit_of
from hfsp_cli.report import notebook
from hfsp_cli.report.gantt.figure import gantt_figure
from hfsp_cli.report.plan.report import PlanReport
from hfsp_cli.report.plots.style import Figure
from hfsp_cli.report.result.curves import convergence_figure, front_figure
from hfsp_cli.report.result.report import FrontReport, Report, ResultReport

Plots = dict[str, Callable[[], Figure]]  # by the names of their files


class Presentable:
    """The `plot` method and notebook display that results, fronts and comparisons share."""

    def _plots(self) -> Plots:
        raise NotImplementedError

    @property
    def plot_names(self) -> list[str]:
        """The names that `plot` takes."""
        return list(self._plots())

    @checks_arguments
    def plot(self, name: str | None = None) -> Figure:
        """Draw a new matplotlib figure, by default the first of `plot_names`."""
        if not (plots := self._plots()):
            problem = "no instance has finished runs of every algorithm to draw"
            raise InputError(problem, "Finish the experiment.")
        if name is not None and name not in plots:
            raise InputError(f"there is no plot '{name}' of this", suggest(str(name), plots))
        return notebook.with_notebook_png(plots[name or next(iter(plots))]())

    def _repr_html_(self: Any) -> str:
        return notebook.notebook_html(self, next(iter(self._plots().values()), None))


class Result(Presentable, model.Result):
    """A checked schedule, with its metrics and how it was found."""

    @classmethod
    def of(cls, result: model.Result) -> Self:
        return cls(**vars(result))

    @checks_arguments
    def save(self, folder: PathLike, plots: bool = True) -> Path:
        """Write the files that the command would, and return the folder. Nothing in it is lost."""
        return _save(self._report(*_shop_and_clock(self)), folder, plots)

    def _report(self, shop: Instance, clock: Clock | None) -> Report:
        return ResultReport(shop, self, clock)

    def plot(self, name: str | None = None) -> Figure:
        """Draw a new matplotlib figure, by default the Gantt chart."""
        if name is None or (isinstance(name, str) and name == "gantt"):
            _shop_and_clock(self, "a Gantt chart needs the result's instance")
        return super().plot(name)

    def _plots(self) -> Plots:
        plots: Plots = {}
        if shop := self.shop:
            plots["gantt"] = lambda: gantt_figure(shop, self, _shop_and_clock(self)[1])
        if self.trace:
            plots["convergence"] = partial(convergence_figure, self)
        return plots


class PlanResult(Result):
    """A result that saves a planner's files. It equals any other with the same document."""

    baseline: model.Result | None = None  # after replanning: the remaining work, by due date

    def _report(self, shop: Instance, clock: Clock | None) -> Report:
        return PlanReport(shop, self, clock, baseline=lambda: self.baseline)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, model.Result) and self.to_dict() == other.to_dict()


class Front(Presentable, model.Front):
    """The nondominated schedules for two metrics, sorted by the first."""

    @checks_arguments
    def save(self, folder: PathLike, plots: bool = True) -> Path:
        """Write the files that the command would, and return the folder. Nothing in it is lost."""
        shop, clock = _shop_and_clock(self.points[0])
        return _save(FrontReport(shop, self, clock), folder, plots)

    def _plots(self) -> Plots:
        return {"front": partial(front_figure, self)}


def _save(report: Report, folder: PathLike, plots: bool) -> Path:
    # All saves from Python count as one command, so a second moves the first one's files aside.
    destination = Destination.choose(Path(folder), "saved", "python", lambda line: None, warnings.warn)
    return destination.save(lambda place: report.save(place, plots))


def _shop_and_clock(
    result: model.Result, problem: str = "a result's files need its instance"
) -> tuple[Instance, Clock | None]:
    if (shop := result.shop) is None:
        raise InputError(problem, "Name it when you read the result: read_result(path, instance).")
    has_clock = shop.start and unit_of(shop.time_unit)
    return shop, make_clock(str(shop.start), shop.time_unit) if has_clock else None
