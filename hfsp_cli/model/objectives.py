"""Objectives: weighted sums of metrics, in lexicographic priority levels."""

import re
from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import NamedTuple

from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.limits import MAX_DECIMALS, MAX_SUM
from hfsp_cli.model.metrics import METRICS, Metrics, ceilings, metric_decimals
from hfsp_cli.model.units import Number, exact_ticks, from_ticks

Terms = tuple[tuple[str, Decimal], ...]  # the metrics of one priority level, with their weights

_NUMBER = r"\d+\.?\d*|\.\d+"
_TERM = re.compile(rf"(?:({_NUMBER})\s*\*?\s*)?([^\W\d]\w*)(?:\s*\*\s*({_NUMBER}))?")
_FORMS = 'Write a metric, a sum such as "tardiness + 2.5*setup", or priority levels such as tardiness,setup.'


class ScaledLevel(NamedTuple):
    """One priority level in whole numbers: Σ coefficient × metric in ticks, with these decimals."""

    coefficients: Mapping[str, int]
    decimals: int

    def ticks(self, metrics: Mapping[str, int]) -> int:
        return sum(coefficient * metrics[name] for name, coefficient in self.coefficients.items())


class Objective(str):
    """A parsed objective, which is also its standard spelling, such as `tardiness+2.5*setup,makespan`."""

    terms: tuple[Terms, ...]  # for each priority level, the most important first

    def __new__(cls, text: str) -> "Objective":
        if not isinstance(text, str):
            raise InputError(f"unknown objective {text!r}", _FORMS)
        return text if isinstance(text, Objective) else _parse(text)

    @cached_property
    def levels(self) -> tuple["Objective", ...]:
        """Each priority level as an objective of its own."""
        return tuple(_from_terms(terms) for terms in self.terms)

    @cached_property
    def metrics(self) -> tuple[str, ...]:
        """The metrics that have a nonzero weight in some level."""
        return tuple(dict.fromkeys(name for terms in self.terms for name, weight in terms if weight))

    def then(self, *metrics: str) -> "Objective":
        """Return this objective with the metrics as further levels, to break its ties."""
        later = (((name, Decimal(1)),) for name in metrics)
        return _from_terms(*dict.fromkeys((*self.terms, *later)))

    def scaled(self, instance: Instance) -> list[ScaledLevel]:
        """Return each level with whole coefficients on the instance's ticks."""
        levels = []
        for terms in self.terms:
            prices = {name: w.scaleb(-metric_decimals(instance, name)) for name, w in terms if w}
            decimals = max(0, *(-int(price.as_tuple().exponent) for price in prices.values()))
            coefficients = {name: int(price.scaleb(decimals)) for name, price in prices.items()}
            levels.append(ScaledLevel(coefficients, decimals))
        return levels

    def from_ticks(self, instance: Instance, ticks: int) -> Number:
        """Convert ticks of the first level to the user's unit."""
        return from_ticks(ticks, self.scaled(instance)[0].decimals)

    def values(self, metrics: Metrics) -> tuple[Number, ...]:
        """Compute each level's exact value from a schedule's metrics."""
        known = metrics._asdict()
        ticks = {name: exact_ticks(known.get(name, 0), 2 * MAX_DECIMALS) for name in self.metrics}
        sums = (
            sum(int(w.scaleb(MAX_DECIMALS)) * ticks[name] for name, w in terms if w) for terms in self.terms
        )
        return tuple(from_ticks(int(total), 3 * MAX_DECIMALS) for total in sums)


def _from_terms(*levels: Terms) -> Objective:
    sums = ("+".join(name if w == 1 else f"{w:f}*{name}" for name, w in terms) for terms in levels)
    objective = str.__new__(Objective, ",".join(sums))
    objective.terms = levels
    return objective


@lru_cache(256)
def _parse(text: str) -> Objective:
    return _from_terms(*(_parse_level(level, text) for level in text.split(",")))


def _parse_level(level: str, whole: str) -> Terms:
    weights: dict[str, Decimal] = {}
    for term in map(str.strip, level.split("+")):
        if not (found := _TERM.fullmatch(term)) or (found[1] and found[3]):
            sign = "Weights can't be negative. " if "-" in term else ""
            raise InputError(f"unknown objective '{whole}'", sign + _FORMS)
        name, weight = found[2], Decimal(found[1] or found[3] or 1)
        if name not in METRICS:
            raise InputError(f"unknown objective '{name}'", suggest(name, METRICS))
        if weight >= MAX_SUM or weight.scaleb(MAX_DECIMALS) % 1:
            raise InputError(
                f"the weight {weight} is too fine or too large", f"Give at most {MAX_DECIMALS} decimals."
            )
        weights[name] = (weights.get(name, 0) + weight).normalize()
    if not any(weights.values()):
        raise InputError(f"all weights in '{level.strip()}' are 0", "Give one metric a weight above 0.")
    return tuple(weights.items())


def choose_objective(instance: Instance, text: str | None) -> Objective:
    """Return the named objective if the shop can take it. The default is `setup`, or else `makespan`."""
    if text is None:
        return Objective("setup" if instance.has_setups else "makespan")
    objective = Objective(text)
    if "changes" in objective.metrics and not instance.has_earlier_plan:
        raise InputError(
            "the objective counts changes, but there is no earlier plan",
            "Use `hfsp plan --from EARLIER --now WHEN`, or leave changes out.",
        )
    if any(level.ticks(ceilings(instance)) >= MAX_SUM for level in objective.scaled(instance)):
        raise InputError(
            f"the weights of '{text}' are too large to add up exactly",
            "Use smaller weights, or fewer decimals.",
        )
    return objective
