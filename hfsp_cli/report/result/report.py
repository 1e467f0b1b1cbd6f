"""What is shown of a result or a front, and which files are written of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hfsp_cli.analysis.timeline import timelines_of
from hfsp_cli.formats.files import write_atomic
from hfsp_cli.formats.plans import writer as schedules
from hfsp_cli.formats.sheets.csv_writer import write_csv
from hfsp_cli.formats.text.json_writer import dump_json
from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.metrics import Metrics
from hfsp_cli.model.result import Front, Result
from hfsp_cli.report.gantt.figure import gantt_figure
from hfsp_cli.report.gantt.page_data import gantt_data
from hfsp_cli.report.html.rendering import save_html
from hfsp_cli.report.plots.style import Figure, save_figure
from hfsp_cli.report.result import curves, summary

if TYPE_CHECKING:
    from rich.console import Console

Writer = Callable[[], None]

MOST_OPERATIONS_IN_A_HURRY = 3000  # after an interrupt, further files for more would hold up the end


class Report(ABC):
    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document."""

    @abstractmethod
    def print(self, console: "Console") -> None: ...

    @abstractmethod
    def figures(self) -> dict[str, Figure]:
        """Draw the plots, and return them by the names of their files."""

    @abstractmethod
    def save_data(self, folder: Path) -> None:
        """Write the JSON and the CSV, which are quick and hold all that was found."""

    @abstractmethod
    def further_files(self, folder: Path, plots: bool = True, hurry: bool = False) -> Iterator[Writer]:
        """Yield a step that writes each workbook, page and picture; in a `hurry`, only the quick ones."""

    def save(self, folder: Path, plots: bool = True) -> None:
        self.save_data(folder)
        for write in self.further_files(folder, plots):
            write()

    def save_figures(self, folder: Path) -> None:
        for name, figure in self.figures().items():
            save_figure(figure, folder / name)


@dataclass(frozen=True)
class ResultReport(Report):
    instance: Instance
    result: Result
    clock: Clock | None = None
    file_order: Metrics | None = None
    advice: tuple[str, ...] = ()  # for the terminal

    def to_dict(self) -> dict[str, Any]:
        return self.result.to_dict()

    def print(self, console: "Console") -> None:
        from hfsp_cli.report.result.terminal import print_result

        print_result(console, self.instance, self.result, self.clock, self.file_order)
        for line in self.advice:
            console.print(line, soft_wrap=True)

    def figures(self) -> dict[str, Figure]:
        figures = {"gantt": gantt_figure(self.instance, self.result, self.clock)}
        if self.result.evaluations is not None:
            figures["convergence"] = curves.convergence_figure(self.result)
        return figures

    def save_data(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        write_atomic(folder / "result.json", dump_json(self.to_dict()))
        schedules.write_schedule_csv(folder / "schedule.csv", self.result, self.clock)

    def further_files(self, folder: Path, plots: bool = True, hurry: bool = False) -> Iterator[Writer]:
        if hurry and len(self.result.operations) > MOST_OPERATIONS_IN_A_HURRY:
            return
        yield partial(self.save_workbook, folder / "schedule.xlsx")
        if plots:
            yield partial(self.save_page, folder / "report.html")
        if plots and not hurry:
            yield partial(self.save_figures, folder)

    def save_workbook(self, path: Path) -> None:
        schedules.write_schedule_xlsx(path, self.instance, self.result, self.clock)

    def save_page(self, path: Path) -> None:
        save_html(
            path,
            "result.html",
            title=summary.origin(self.result),
            headline=summary.headline(self.result),
            metrics=summary.metrics_table(self.result, self.file_order),
            gantt=gantt_data(self.instance, {"": self.result}, self.clock),
            effort=summary.effort(self.result),
            convergence=curves.convergence_chart(self.result) if self.result.trace else None,
            sequences=summary.sequences_table(timelines_of(self.instance, self.result)),
        )


@dataclass(frozen=True)
class FrontReport(Report):
    instance: Instance
    front: Front
    clock: Clock | None = None

    def to_dict(self) -> dict[str, Any]:
        return self.front.to_dict()

    def print(self, console: "Console") -> None:
        from hfsp_cli.report.tables.terminal import print_table

        print_table(console, summary.front_table(self.front))

    def figures(self) -> dict[str, Figure]:
        return {"front": curves.front_figure(self.front)}

    def save_data(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        write_atomic(folder / "front.json", dump_json(self.to_dict()))
        metrics = [point.metrics._asdict() for point in self.front.points]
        rows = [(number, *values.values()) for number, values in enumerate(metrics, 1)]
        write_csv(folder / "front.csv", [("point", *metrics[0]), *rows])

    def further_files(self, folder: Path, plots: bool = True, hurry: bool = False) -> Iterator[Writer]:
        points = self.front.points
        if hurry and sum(len(point.operations) for point in points) > MOST_OPERATIONS_IN_A_HURRY:
            return
        digits = len(str(len(points)))
        places = {folder / f"point-{number:0{digits}}": point for number, point in enumerate(points, 1)}
        for place, point in places.items():
            yield partial(ResultReport(self.instance, point, self.clock).save, place, plots=False)
        if plots:
            yield partial(self.save_page, folder / "report.html")
        if plots and not hurry:
            yield partial(self.save_figures, folder)
            # Only the two ends get a picture; the page has them all.
            for place in dict.fromkeys((min(places), max(places))):
                yield partial(self._save_gantt_of_point, place, places[place])

    def _save_gantt_of_point(self, folder: Path, point: Result) -> None:
        save_figure(gantt_figure(self.instance, point, self.clock), folder / "gantt")

    def save_page(self, path: Path) -> None:
        labelled = {
            f"Point {number}: {summary.metrics_text(point, self.front.objectives)}": point
            for number, point in enumerate(self.front.points, 1)
        }
        points, chart = summary.front_table(self.front), curves.front_chart(self.front)
        gantt = gantt_data(self.instance, labelled, self.clock)
        save_html(path, "front.html", title=points.title, points=points, chart=chart, gantt=gantt)
