"""A table of ticks and names, which shows as text or goes into a workbook as dates and numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from hfsp_cli.report.plan.loads import percent
from hfsp_cli.report.plan.wording import Wording
from hfsp_cli.report.result.summary import TextTable
from hfsp_cli.report.text import with_unit

Kind = Literal["text", "moment", "duration", "total", "share"]


@dataclass(frozen=True)
class Listing:
    """None is an empty cell, and a column of nothing else is left out."""

    columns: Sequence[tuple[str, Kind]]
    rows: Sequence[Sequence[Any]]

    def _filled(self) -> list[int]:
        return [
            place for place in range(len(self.columns)) if any(row[place] is not None for row in self.rows)
        ]

    def as_text(self, wording: Wording) -> TextTable:
        spell: dict[Kind, Any] = {
            "text": str,
            "moment": wording.moment,
            "duration": wording.duration,
            "total": wording.total_text,
            "share": percent,
        }
        header, *rows = self._spelled(spell, "", wording.total_unit, ("total",))
        return header, rows

    def as_cells(self, wording: Wording) -> list[list[Any]]:
        """With the header. Lengths of time are numbers, so that they can be sorted and added."""
        spell: dict[Kind, Any] = {
            "text": lambda text: text,
            "moment": wording.moment_cell,
            "duration": wording.total,
            "total": wording.total,
            "share": lambda share: round(share * 100),
        }
        measured: tuple[Kind, ...] = (
            ("total", "duration") if wording.clock else ("total", "duration", "moment")
        )
        header, *rows = self._spelled(spell, None, wording.total_unit, measured)
        kinds = (self.columns[place][1] for place in self._filled())
        return [
            [f"{title} (%)" if kind == "share" else title for title, kind in zip(header, kinds, strict=True)],
            *rows,
        ]

    def _spelled(
        self, spell: dict[Kind, Any], empty: Any, unit: str, measured: Sequence[Kind]
    ) -> list[list[Any]]:
        columns = [(place, *self.columns[place]) for place in self._filled()]
        header = [with_unit(title, unit if kind in measured else "") for _, title, kind in columns]
        rows = (
            [empty if row[at] is None else spell[kind](row[at]) for at, _, kind in columns]
            for row in self.rows
        )
        return [header, *rows]
