"""Metrics, and weighted or lexicographic objectives, in words."""

from hfsp_cli.model.metrics import COUNTS, METRIC_LABELS
from hfsp_cli.model.objectives import Objective, Terms
from hfsp_cli.report.text import with_unit


def metric_label(name: str, unit: str = "") -> str:
    return with_unit(METRIC_LABELS[name], "" if name in COUNTS else unit)


def level_labels(objective: str, unit: str = "") -> list[str]:
    """Label each priority level, as in `Makespan + 2.5 × total setup`. Only a single time has a unit."""
    return [_level_label(terms, unit) for terms in Objective(objective).terms]


def _level_label(terms: Terms, unit: str) -> str:
    (name, weight), *others = terms
    if weight == 1 and not others:
        return metric_label(name, unit)
    parts = (f"{weight:f} × " * (weight != 1) + METRIC_LABELS[name].lower() for name, weight in terms)
    return " + ".join(parts).capitalize()
