"""What a reader of an experiment's figures must know, in sentences."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from hfsp_cli.experiment.results import fairness
from hfsp_cli.experiment.wording import listing

if TYPE_CHECKING:
    from hfsp_cli.experiment.results.comparison import Comparison

MOST_ERRORS_SHOWN = 3


def all_notes(comparison: "Comparison") -> list[str]:
    return [
        fairness.means_note(comparison.design),
        *on_budgets(comparison),
        *_on_references(comparison),
        *on_gaps(comparison),
        *_on_failures(comparison),
        *_on_versions(comparison),
    ]


def on_budgets(comparison: "Comparison") -> list[str]:
    unequal = comparison.inequality and f"Budgets were unequal: {comparison.inequality}."
    return [note for note in (unequal, fairness.crowding(comparison.design, comparison.runs)) if note]


def on_stand_ins(comparison: "Comparison") -> list[str]:
    """Where an instance's RPD is not what the column of references suggests."""
    shops, notes = comparison.design.shops, []
    lacking = [shop.label for shop in shops if shop.reference is None]
    if 0 < len(lacking) < len(shops):
        notes.append(f"For {listing(lacking)}, the best value found stands in for the reference.")
    if zero := [label for label, (base, *_) in comparison.bases.items() if base.worst and not base.reference]:
        notes.append(
            f"On {listing(zero)} RPD would divide by 0, so it is the share of the worst value found."
        )
    return notes


def rpd_definition(comparison: "Comparison") -> str:
    known = any(shop.reference is not None for shop in comparison.design.shops)
    base = "the reference" if known else "the best value found"
    return f"RPD is the relative percentage deviation from {base}"


def _on_references(comparison: "Comparison") -> Iterator[str]:
    has_intervals = any(row.rd_ci is not None for row in comparison.rows)
    yield rpd_definition(comparison) + "; ± gives its 95 % confidence interval" * has_intervals + "."
    yield from on_stand_ins(comparison)
    for shop in comparison.design.shops:
        runs = (run for cell in comparison.cells[shop.label] for run in comparison.finished(cell))
        bound = max((run.lower_bound or 0 for run in runs), default=0)
        if shop.reference is not None and shop.reference < bound:
            yield (
                f"The reference of {shop.label}, {shop.reference}, is below its lower bound of {bound}: "
                f"is it for the objective {shop.objective}?"
            )
            break


def on_gaps(comparison: "Comparison") -> list[str]:
    """What the figures leave out."""
    design, rows, notes = comparison.design, comparison.rows, []
    counts = {kind: sum(getattr(row, kind) for row in rows) for kind in ("failed", "interrupted", "missing")}
    if parts := [f"{count:,} {kind}" for kind, count in counts.items() if count]:
        notes.append(f"Of {len(rows) * design.runs:,} runs, these stay out of all figures: {listing(parts)}.")
    if comparison.overall and (left_out := len(design.shops) - comparison.overall[0].instances):
        notes.append(
            f"Instances that lack an algorithm's runs, and stay out of summary and tests: {left_out}."
        )
    if design.control and comparison.blocks and design.control not in comparison.blocks:
        notes.append(f"The control, {design.control}, has no finished run, so nothing is tested against it.")
    return notes


def _on_failures(comparison: "Comparison") -> Iterator[str]:
    errors = Counter(
        f"{cell.variant} on {cell.instance}: {run.error}" for cell, run in comparison.all_runs() if run.error
    )
    shown = errors.most_common(MOST_ERRORS_SHOWN)
    for error, count in shown:
        yield f"Failed {'once' if count == 1 else f'{count} times'}: {error.removesuffix('.')}."
    if others := errors.total() - sum(count for _, count in shown):
        yield f"Other failures: {others:,}. The list of runs (runs.csv) has each one's error."


def _on_versions(comparison: "Comparison") -> Iterator[str]:
    if len(versions := sorted({run.version for _, run in comparison.all_runs()})) > 1:
        yield f"The runs come from different versions of hfsp: {listing(versions)}."
