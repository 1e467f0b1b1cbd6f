"""One HTML file with everything in it. The charts are plotly.js, taken from the `plotly` package."""

import base64
import html
import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hfsp_cli.formats.files import write_atomic
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.model.version import __version__
from hfsp_cli.report.colours import SERIES_COLOURS
from hfsp_cli.report.html.gantt_data import gantt_data
from hfsp_cli.report.text import printable

if TYPE_CHECKING:
    from hfsp_cli.formats.values.clock import Clock

# The page can load nothing, whatever is in it.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
_LONG_TEXT = 18


def chart_text(text: str) -> str:
    """Users' text for a chart's names, ticks and titles, where plotly would read tags and `%{...}`."""
    return html.escape(printable(text), quote=False).replace("%{", "&#37;{")


def _escaped(text: object) -> str:
    return html.escape(printable(str(text)))


def _row(tag: str, cells: Iterable[str]) -> str:
    """Short texts are kept on one line."""
    parts = (f"<{tag}{' class=long' * (len(cell) > _LONG_TEXT)}>{_escaped(cell)}</{tag}>" for cell in cells)
    return f"<tr>{''.join(parts)}</tr>"


def _spanning(tag: str, text: str, columns: int) -> str:
    return f'<tr><{tag} colspan="{columns}" class="long">{_escaped(text)}</{tag}></tr>'


class Page:
    """Add parts in order, then save. All text is shown as typed, except in `chart`: see `chart_text`."""

    def __init__(self, title: str) -> None:
        self.title = _escaped(title)
        self.parts: list[str] = []
        self.has_charts = False

    def heading(self, text: str) -> None:
        self.parts.append(f"<h2>{_escaped(text)}</h2>")

    def paragraph(self, text: str, style: str = "") -> None:
        """A `style` is a class in page.css."""
        opening = f'p class="{style}"' if style else "p"
        self.parts.append(f"<{opening}>{_escaped(text)}</p>")

    def link(self, file: str, text: str) -> None:
        self.parts.append(f'<p><a href="{_escaped(file)}">{_escaped(text)}</a></p>')

    @contextmanager
    def section(self, style: str) -> Iterator[None]:
        self.parts.append(f'<section class="{style}">')
        yield
        self.parts.append("</section>")

    @contextmanager
    def folded(self, caption: str) -> Iterator[None]:
        """What is added within the block shows on a click."""
        self.parts.append(f"<details><summary>{_escaped(caption)}</summary>")
        yield
        self.parts.append("</details>")

    def table(
        self,
        header: Sequence[str],
        rows: Iterable[Sequence[object]],
        bold: Collection[tuple[int, int]] = (),
        text_columns: int = 1,
    ) -> None:
        """`bold` holds (row, column) pairs. The columns after the first `text_columns` are set as figures."""

        def line(tag: str, cells: Sequence[object], row: int) -> str:
            parts = []
            for column, cell in enumerate(cells):
                text = f"<b>{_escaped(cell)}</b>" if (row, column) in bold else _escaped(cell)
                opening = f'{tag} class="text"' if column < text_columns else tag
                parts.append(f"<{opening}>{text}</{tag}>")
            return f"<tr>{''.join(parts)}</tr>"

        body = "\n".join(line("td", cells, row) for row, cells in enumerate(rows))
        self._add_table("table", line("th", header, -1), f"<tbody>{body}</tbody>")

    def grouped_table(
        self, title: str, header: Sequence[str], groups: Iterable[tuple[str | None, Iterable[Sequence[str]]]]
    ) -> None:
        """Rows of text, in groups that may have a caption. Title and header are on every printed sheet."""
        bodies = []
        for caption, rows in groups:
            top = _spanning("th", caption, len(header)) if caption else ""
            bodies.append(f"<tbody>{top}{''.join(_row('td', row) for row in rows)}</tbody>")
        self._add_table(
            "grouped", _spanning("td", title, len(header)) + _row("th", header), "\n".join(bodies)
        )

    def annotated_table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """The last column is a sentence, and stands below the rest of its row."""
        bodies = (
            f"<tbody>{_row('td', cells)}{_spanning('td', note, len(cells))}</tbody>" for *cells, note in rows
        )
        self._add_table("table annotated", _row("th", header[:-1]), "\n".join(bodies))

    def stacked_bars(
        self,
        header: Sequence[str],
        rows: Iterable[tuple[str, Iterable[tuple[str, str, Mapping[str, int]]]]],
        styles: Iterable[str],
    ) -> None:
        """A table of bars. Each has a caption, a text to show on hover, and the size of each style's part."""

        def cell(caption: str, hover: str, sizes: Mapping[str, int]) -> str:
            parts = "".join(
                f'<i class="{style}" style="flex:{size}"></i>' for style, size in sizes.items() if size
            )
            return f'<td title="{_escaped(hover)}">{_escaped(caption)}<div>{parts}</div></td>'

        lines = (
            f"<tr><th>{_escaped(name)}</th>{''.join(cell(*bar) for bar in bars)}</tr>" for name, bars in rows
        )
        self._add_table("table stacked", _row("th", header), f"<tbody>{''.join(lines)}</tbody>")
        key = "".join(f'<span><i class="{style}"></i>{style}</span>' for style in styles)
        self.parts.append(f'<div class="key stacked">{key}</div>')

    def _add_table(self, style: str, head: str, bodies: str) -> None:
        self.parts.append(f'<div class="{style}"><table><thead>{head}</thead>{bodies}</table></div>')

    def picture(self, svg: bytes, caption: str) -> None:
        source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
        text = _escaped(caption)
        self.parts.append(
            f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'
        )

    def chart(self, traces: Sequence[Mapping[str, Any]], layout: Mapping[str, Any]) -> None:
        """Plain plotly.js traces and layout. The chart is drawn when it is scrolled into view."""
        self._widget("chart", {"traces": traces, "layout": {"colorway": SERIES_COLOURS, **layout}})

    def gantt(
        self,
        instance: Instance,
        results: Result | Mapping[str, Result],
        clock: "Clock | None" = None,
        noun: str = "job",
    ) -> None:
        """A Gantt chart that zooms and follows a job; with several schedules, a menu of their labels."""
        schedules = {"": results} if isinstance(results, Result) else results
        self._widget("gantt", gantt_data(instance, schedules, clock, noun))

    def _widget(self, kind: str, content: Mapping[str, Any]) -> None:
        self.has_charts = True
        text = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        self.parts.append(f'<div class="{kind}"><script type="application/json">{text}</script></div>')

    def save(self, path: Path) -> None:
        own = resources.files(__package__)
        library = resources.files("plotly") / "package_data" / "plotly.min.js"
        files = (library, own / "gantt_plot.js", own / "gantt.js", own / "page.js") if self.has_charts else ()
        scripts = (file.read_text("utf-8") for file in files)
        lines = [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{self.title}</title>",
            f"<style>{(own / 'page.css').read_text('utf-8')}</style>",
            f"</head>\n<body>\n<h1>{self.title}</h1>",
            *self.parts,
            f"<footer>hfsp {__version__}</footer>",
            *(f"<script>{script}</script>" for script in scripts),
            "</body>\n</html>\n",
        ]
        write_atomic(path, "\n".join(lines))
