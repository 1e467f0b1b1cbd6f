"""The interactive charts of a page, which plotly.js draws."""

import html
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hfsp_cli.report.text import printable


class Chart(NamedTuple):
    """Plain plotly.js traces and their layout."""

    traces: Sequence[Mapping[str, Any]]
    layout: Mapping[str, Any]


def chart_text(text: str) -> str:
    """Escape users' text for a chart's names, ticks and titles, where plotly would read tags and `%{...}`."""
    return html.escape(printable(text), quote=False).replace("%{", "&#37;{")


def titled_axis(title: str, **settings: Any) -> dict[str, Any]:
    """Return the layout of a chart's axis with this title."""
    return {"title": {"text": chart_text(title)}, **settings}
