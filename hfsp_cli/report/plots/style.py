"""The look of every plot, and how it is saved. Matplotlib is imported on first use, and never pyplot."""

import functools
import io
import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hfsp_cli.formats.files import write_atomic
from hfsp_cli.report.plots.colours import SERIES_COLOURS

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure
else:  # for annotations only
    Axes = Figure = Any

FORMATS = ("png", "svg")
MOST_PIXELS = 6_000_000
CHINESE_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Noto Sans SC",
    "Source Han Sans SC",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "SimHei",
    "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei",
    "Arial Unicode MS",
    "Droid Sans Fallback",
)
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # `$` in a name is a dollar sign
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 12),
    "grid.color": "#e3e3e3",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "svg.fonttype": "none",  # text stays text, to be searched and edited
    "svg.hashsalt": "hfsp",
}
_SI_PREFIXES = ((10**9, "G"), (10**6, "M"), (10**3, "k"))
_NO_DATE: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """Make a figure of this size in inches. What is drawn within the block takes our style."""
    with _using_our_style():
        import matplotlib.figure

        yield matplotlib.figure.Figure(figsize=(width, height), layout="constrained")


def log_x_axis(axes: Axes) -> None:
    """Make the x axis logarithmic, once the data is drawn. A short range has ticks at 2 and 5 too."""
    from matplotlib.ticker import LogLocator, NullFormatter

    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
    # Matplotlib's own labels are math text, which our style switches off.
    axes.xaxis.set_major_formatter(lambda value, _: _with_si_prefix(value))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _with_si_prefix(value: float) -> str:
    size, prefix = next(((size, prefix) for size, prefix in _SI_PREFIXES if value >= size), (1, ""))
    return f"{value / size:.9f}".rstrip("0").rstrip(".") + prefix


def save_figure(figure: Figure, path: Path, formats: Sequence[str] = FORMATS) -> None:
    """Save a figure as `path` with each format's suffix added."""
    for suffix in formats:
        write_atomic(path.with_name(f"{path.name}.{suffix}"), image_of(figure, suffix))
        figure.set_layout_engine("none")  # laid out once is enough


def image_of(figure: Figure, suffix: str, dpi: int = 300) -> bytes:
    """Render a figure in the format of this suffix, with at most MOST_PIXELS."""
    image, dpi = io.BytesIO(), min(dpi, int((MOST_PIXELS / figure.get_size_inches().prod()) ** 0.5))
    with _using_our_style({"pdf.fonttype": _pdf_font_type(figure)} if suffix == "pdf" else None):
        figure.savefig(image, format=suffix, dpi=dpi, metadata=_NO_DATE.get(suffix))
    return image.getvalue()


def _pdf_font_type(figure: Figure) -> int:
    """Choose TrueType (42), as journals want, or Type 3, the only sound way for most Chinese fonts."""
    from matplotlib.text import Text

    return 3 if any(max(text.get_text(), default="") >= "\u2e80" for text in figure.findobj(Text)) else 42


@contextmanager
def _using_our_style(extra: dict[Any, Any] | None = None) -> Iterator[None]:
    # Its notes on font weights and caches are of no use to our users.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    import matplotlib.style
    from matplotlib.rcsetup import cycler

    settings = {"font.family": _font_families(), "axes.prop_cycle": cycler(color=SERIES_COLOURS), **_SETTINGS}
    with matplotlib.style.context(["default", settings, extra or {}]), _warning_once_of_missing_glyphs():
        yield


@functools.cache
def _font_families() -> list[str]:
    from matplotlib.font_manager import findSystemFonts, fontManager

    def installed_chinese_fonts() -> list[str]:
        names = {font.name for font in fontManager.ttflist}
        return [name for name in CHINESE_FONTS if name in names]

    if not installed_chinese_fonts():
        # Matplotlib's list of fonts does not notice one that was installed after it was made.
        for file in set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}:
            with suppress(OSError, RuntimeError, ValueError):
                fontManager.addfont(file)
    return ["DejaVu Sans", *installed_chinese_fonts()[:1], "sans-serif"]


@contextmanager
def _warning_once_of_missing_glyphs() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        yield
    for warning in caught:
        if str(warning.message).startswith("Glyph "):
            _warn_of_missing_font()
        else:
            warnings.warn(warning.message, stacklevel=1)


@functools.cache
def _warn_of_missing_font() -> None:
    warnings.warn(
        "no installed font has all the characters of your names, so PNG plots show boxes for them. "
        "For Chinese, install Noto Sans CJK (on Debian and Ubuntu: apt install fonts-noto-cjk).",
        stacklevel=1,
    )
