"""What an experiment's tables and figures call its objective and its instances."""

from hfsp_cli.experiment.design import Design
from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.report.objective_labels import level_labels
from hfsp_cli.report.text import counted


def objective_labels(design: Design) -> list[str]:
    """One for each rank. Without an objective named, instances may have different ones, and units too."""
    labels = {tuple(level_labels(shop.objective, shop.time_unit)) for shop in design.shops}
    if len(labels) == 1:
        return list(labels.pop())
    unitless = dict.fromkeys(tuple(level_labels(shop.objective)) for shop in design.shops)
    return [" or ".join(names) for names in zip(*unitless, strict=True)]


def value_label(comparison: Comparison, rank: int = 0) -> str:
    """One instance is shown in its objective. Several are shown as deviations, which can be averaged."""
    labels = objective_labels(comparison.design)
    if not comparison.by_instance:
        return labels[rank]
    return f"RPD of {lowered(labels[rank])}" if rank else "Relative percentage deviation (RPD)"


def sample_label(comparison: Comparison) -> str:
    return value_label(comparison, comparison.deciding_level)


def lowered(label: str) -> str:
    return label[0].lower() + label[1:]


def subject(design: Design) -> str:
    return design.shops[0].label if len(design.shops) == 1 else counted(len(design.shops), "instance")


def compared(comparison: Comparison) -> str:
    """Tests and figures leave out the instances that lack an algorithm's runs."""
    rows, planned = next(iter(comparison.blocks.values()), []), len(comparison.design.shops)
    if len(rows) == 1:
        return rows[0].instance
    return f"{len(rows)} of the {planned} instances" if len(rows) < planned else subject(comparison.design)
