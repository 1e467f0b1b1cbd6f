"""Filling the templates, with the charts that plotly.js draws there. Jinja2 is imported on first use."""

import base64
import functools
import html
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from hfsp_cli.formats.files import write_atomic
from hfsp_cli.model.version import __version__
from hfsp_cli.report.plots.colours import SERIES_COLOURS
from hfsp_cli.report.text import printable

if TYPE_CHECKING:
    from jinja2 import Environment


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


def render_html(template: str, **context: Any) -> str:
    """Return the HTML of a template. All text shows as typed, except in a chart: see `chart_text`."""
    return _jinja_environment().get_template(template).render(context)


def save_html(path: Path, template: str, **context: Any) -> None:
    write_atomic(path, render_html(template, **context))


@functools.cache
def _jinja_environment() -> "Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value)),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.globals.update(version=__version__, series_colours=SERIES_COLOURS, asset=_read_asset)
    return environment


def _read_asset(path: str, package: str = __package__) -> str:
    """Return a script or style sheet of a package, to go into a page."""
    return resources.files(package).joinpath(path).read_text("utf-8")
