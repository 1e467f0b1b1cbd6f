"""Which figures an experiment has, each with its name and caption."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.report.experiment import plots, series
from hfsp_cli.report.experiment.series import compared_instances
from hfsp_cli.report.experiment.significance import numbered_name
from hfsp_cli.report.plots.style import Figure


class FigureEntry(NamedTuple):
    """A figure that is not drawn yet. `name` is that of its file."""

    name: str
    caption: str
    draw: Callable[[], Figure]


def figure_entries(comparison: Comparison) -> list[FigureEntry]:
    """List the figures that apply to an experiment, without drawing any."""
    kinds = _result_figures, _rank_figures, _sweep_figures, _convergence_figures
    return [entry for kind in kinds for entry in kind(comparison)] if comparison.blocks else []


def _result_figures(comparison: Comparison) -> Iterator[FigureEntry]:
    what, over = ("RPD", "instances") if comparison.by_instance else ("value", "runs")
    has_spread = any(len(sample) > 1 for sample in comparison.samples.values())
    interval = f", with its 95 % confidence interval over the {over} (Student's t)" * has_spread
    caption = f"Each algorithm's mean {what} on {compared_instances(comparison)}{interval}."
    yield FigureEntry("means", caption, partial(plots.means_plot, comparison))
    if has_spread:
        caption = (
            f"{series.samples_title(comparison)}. A box spans the quartiles around the median, "
            "and its whiskers reach the last value within 1.5 times its length."
        )
        yield FigureEntry("box-plot", caption, partial(plots.box_plot, comparison))


def _rank_figures(comparison: Comparison) -> Iterator[FigureEntry]:
    if not (tests := comparison.tests):
        return
    instances = compared_instances(comparison)
    if comparison.by_instance and len(tests.mean_ranks) <= plots.MOST_ALGORITHMS:
        caption = (
            f"Critical-difference diagram: mean ranks on {instances}. A bar joins algorithms that "
            f"the tests of all pairs can't tell apart ({tests.method} with Holm's correction, 5 % level). "
            "For scale, CD is the critical difference of Nemenyi's test."
        )
        yield FigureEntry("critical-difference", caption, partial(plots.critical_difference_diagram, tests))
    caption = f"{series.ranks_label(comparison)}, on {instances}."
    yield FigureEntry("ranks", caption, partial(plots.ranks_plot, comparison, tests))


def _sweep_figures(comparison: Comparison) -> Iterator[FigureEntry]:
    for number, effects in enumerate(comparison.sweeps, 1):
        interval = ", with its 95 % confidence interval from the ANOVA's residual"
        title = f"Main effects in the sweep of {effects.sweep.name} on {compared_instances(comparison)}"
        caption = f"{title}: the mean over all variants that have a level"
        caption += f"{interval}." if effects.anova.residual else "."
        draw = partial(plots.main_effects_plot, comparison, effects, title)
        yield FigureEntry(numbered_name("main-effects", number), caption, draw)


def _convergence_figures(comparison: Comparison) -> Iterator[FigureEntry]:
    for axis in series.convergence_axes(comparison):
        scale = ", on a logarithmic axis" * axis.is_logarithmic
        caption = f"Convergence by {axis.name}{scale}. {series.curves_title(comparison)}."
        draw = partial(plots.convergence_plot, comparison, axis)
        yield FigureEntry(f"convergence-{axis.name}", caption, draw)
