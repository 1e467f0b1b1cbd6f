"""A logarithmic axis with plain labels: matplotlib's own are math text, which our plots switch off."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SUFFIXES = ((10**9, "G"), (10**6, "M"), (10**3, "k"))


def log_x_axis(axes: "Axes") -> None:
    """Call it once the data is drawn. A short range has ticks between the powers of ten too."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _short(value)))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _short(value: float) -> str:
    size, suffix = next(((size, suffix) for size, suffix in _SUFFIXES if value >= size), (1, ""))
    return f"{value / size:.9f}".rstrip("0").rstrip(".") + suffix
