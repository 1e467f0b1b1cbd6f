"""What an experiment's tables and figures call its objective and its instances."""

from hfsp_cli.experiment.design import Design
from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.report.objective_labels import level_labels
from hfsp_cli.report.text import counted


def objective_labels(design: Design) -> list[str]:
    """Label each priority level. Without an objective named, instances may differ in it, and in units."""
    labels = {tuple(level_labels(shop.objective, shop.time_unit)) for shop in design.shops}
    if len(labels) == 1:
        return list(labels.pop())
    unitless = dict.fromkeys(tuple(level_labels(shop.objective)) for shop in design.shops)
    return [" or ".join(names) for names in zip(*unitless, strict=True)]


def value_label(comparison: Comparison, level: int = 0) -> str:
    """Label the values shown: the objective for one instance, or for several the RPD, which averages."""
    labels = objective_labels(comparison.design)
    if not comparison.by_instance:
        return labels[level]
    return f"RPD of {uncapitalised(labels[level])}" if level else "Relative percentage deviation (RPD)"


def sample_label(comparison: Comparison) -> str:
    """Label the values that the tests compare: those of the deciding priority level."""
    return value_label(comparison, comparison.deciding_level)


def uncapitalised(label: str) -> str:
    return label[0].lower() + label[1:]


def compared_instances(comparison: Comparison) -> str:
    """Name or count the instances in the tests and figures: those that have every algorithm's runs."""
    rows, planned = next(iter(comparison.blocks.values()), []), len(comparison.design.shops)
    if len(rows) == 1:
        return rows[0].instance
    return f"{len(rows)} of the {planned} instances" if len(rows) < planned else counted(planned, "instance")
