"""What `hfsp plan` shows and saves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from hfsp_cli.algorithms.planning import by_due_date
from hfsp_cli.model.result import Result
from hfsp_cli.report.gantt.figure import gantt_figure
from hfsp_cli.report.plan.files import WORK_LISTS_FILE, save_plan_page, save_plan_workbook, save_work_lists
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.plots.style import Figure
from hfsp_cli.report.result.report import ResultReport, Writer
from hfsp_cli.report.text import shortened

if TYPE_CHECKING:
    from rich.console import Console


@dataclass(frozen=True)
class PlanReport(ResultReport):
    baseline: Callable[[], Result | None] = lambda: None  # after replanning: the rest, by due date

    @cached_property
    def review(self) -> PlanReview:
        """The analyses of the plan, worked out on first use, which is after the result has been saved."""
        baseline = self.baseline() if self.result.replanning else by_due_date(self.instance)
        return PlanReview(self.instance, self.result, self.clock, baseline)

    def print(self, console: "Console") -> None:
        from hfsp_cli.report.plan.terminal import print_plan

        print_plan(console, self.review)

    def figures(self) -> dict[str, Figure]:
        title = f"{shortened(self.instance.name, 30)}: {self.review.verdict}"
        return {"gantt": gantt_figure(self.instance, self.result, self.clock, title)}

    def further_files(self, folder: Path, plots: bool = True, hurry: bool = False) -> Iterator[Writer]:
        yield from super().further_files(folder, plots, hurry)
        if plots and not hurry:
            yield lambda: save_work_lists(folder / WORK_LISTS_FILE, self.review)

    def save_workbook(self, path: Path) -> None:
        save_plan_workbook(path, self.review)

    def save_page(self, path: Path) -> None:
        save_plan_page(path, self.review)
