"""What a reader of an experiment's tables must know, in sentences."""

from collections import Counter
from collections.abc import Iterator

from hfsp_cli.experiment.results import fairness
from hfsp_cli.experiment.results.tables import ResultTables
from hfsp_cli.experiment.wording import listing

MAX_ERRORS_SHOWN = 3
FAR_BELOW_SHARE = 0.8  # of a reference; a value under it is more likely a mix-up than a record


def all_notes(tables: ResultTables) -> list[str]:
    has_intervals = any(row.rd_ci is not None for row in tables.rows)
    return [
        fairness.budgets_and_cores_note(tables.design),
        *fairness_notes(tables),
        rpd_definition(tables) + "; ± gives its 95 % confidence interval" * has_intervals + ".",
        *reference_notes(tables),
        *gap_notes(tables),
        *_failure_notes(tables),
        *_version_notes(tables),
    ]


def fairness_notes(tables: ResultTables) -> list[str]:
    """Say what made the comparison uneven: budgets, decoders, a busy machine, or runs cut short."""
    unequal = tables.inequality and f"Budgets were unequal: {tables.inequality}."
    others = fairness.decoder_note, fairness.cut_short_note, fairness.busy_machine_note
    return list(filter(None, [unequal, *(note(tables.design, tables.runs) for note in others)]))


def rpd_definition(tables: ResultTables) -> str:
    known = any(shop.reference is not None for shop in tables.design.shops)
    base = "the reference" if known else "the best value found"
    return f"RPD is the relative percentage deviation from {base}"


def reference_notes(tables: ResultTables) -> list[str]:
    """Say where an instance's RPD is not what the column of references suggests."""
    shops, notes = tables.design.shops, []
    lacking = [shop.label for shop in shops if shop.reference is None]
    if 0 < len(lacking) < len(shops):
        notes.append(f"For {listing(lacking)}, the best value found stands in for the reference.")
    if zero := [label for label, (base, *_) in tables.bases.items() if base.worst and not base.reference]:
        notes.append(
            f"On {listing(zero)} RPD would divide by 0, so it is the share of the worst value found."
        )
    if doubts := list(_implausible_references(tables)):
        others = f" The references of {len(doubts) - 1:,} more are in doubt too." * (len(doubts) > 1)
        notes.append(doubts[0] + others)
    return notes


def _implausible_references(tables: ResultTables) -> Iterator[str]:
    for shop in tables.design.shops:
        label, reference = shop.label, shop.reference
        runs = [run for cell in tables.cells[label] for run in tables.finished(cell)]
        if reference is None or not runs:
            continue
        bound, best = max(run.lower_bound or 0 for run in runs), min(run.value for run in runs)
        question = f"is it for the objective {shop.objective}?"
        if reference < bound:
            yield f"The reference of {label}, {reference}, is below its lower bound of {bound}: {question}"
        elif best < FAR_BELOW_SHARE * reference:
            yield (
                f"Warning: the best value on {label}, {best}, is {100 - 100 * best / reference:.0f} % "
                f"below the reference of {reference}: {question}"
            )


def gap_notes(tables: ResultTables) -> list[str]:
    """Say which runs and instances the tables leave out."""
    design, rows, notes = tables.design, tables.rows, []
    counts = {kind: sum(getattr(row, kind) for row in rows) for kind in ("failed", "interrupted", "missing")}
    if parts := [f"{count:,} {kind}" for kind, count in counts.items() if count]:
        notes.append(f"Of {len(rows) * design.runs:,} runs, these stay out of all results: {listing(parts)}.")
    if tables.overall and (left_out := len(design.shops) - tables.overall[0].instances):
        notes.append(
            f"Instances that lack an algorithm's runs, and stay out of summary and tests: {left_out}."
        )
    if design.control and tables.blocks and design.control not in tables.blocks:
        notes.append(f"The control, {design.control}, has no finished run, so nothing is tested against it.")
    return notes


def _failure_notes(tables: ResultTables) -> Iterator[str]:
    errors = Counter(
        f"{cell.variant} on {cell.instance}: {run.error}" for cell, run in tables.all_runs() if run.error
    )
    shown = errors.most_common(MAX_ERRORS_SHOWN)
    for error, count in shown:
        yield f"Failed {'once' if count == 1 else f'{count} times'}: {error.removesuffix('.')}."
    if others := errors.total() - sum(count for _, count in shown):
        yield f"Other failures: {others:,}. The list of runs (runs.csv) has each one's error."


def _version_notes(tables: ResultTables) -> Iterator[str]:
    if len(versions := sorted({run.version for _, run in tables.all_runs()})) > 1:
        yield f"The runs come from different versions of hfsp: {listing(versions)}."
