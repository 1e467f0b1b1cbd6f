"""`hfsp check`: validate an instance, or a schedule against it."""

from typing import TYPE_CHECKING, Any

import click

from hfsp_cli.cli.inputs import input_options, load, start_option
from hfsp_cli.cli.output import console, note, print_json, say
from hfsp_cli.report.text import counted

if TYPE_CHECKING:
    from hfsp_cli.formats.read import Loaded
    from hfsp_cli.model.checker import Verdict
    from hfsp_cli.model.instance import Instance


@click.command("check")
@click.argument("paths", nargs=-1, required=True, metavar="INSTANCE... [RESULT]")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
@input_options
@start_option
def command(paths: tuple[str, ...], as_json: bool, reading: dict[str, Any], **_: Any) -> None:
    """Validate an instance, or a schedule against it.

    INSTANCE is a file, or an order book as a folder or several files. For tables, the command shows what
    each sheet and column was read as.

    RESULT is a result.json or front.json, or a schedule.csv or schedule.xlsx that may have been edited.
    Each broken rule is listed, with exit code 1; a sound schedule gets its metrics.
    """
    from hfsp_cli.formats.plans.checking import check_stored
    from hfsp_cli.formats.plans.stored import StoredPlan
    from hfsp_cli.formats.read import is_part_of_shop

    # The last of several paths is the result, unless it is one more table of the shop.
    if len(paths) == 1 or is_part_of_shop(paths, reading.get("encoding")):
        _show_instance(load(paths, reading), as_json)
        return
    sources, schedule = paths[:-1], paths[-1]
    plan = StoredPlan(schedule, reading)
    instance = load(sources, plan.shop_options(reading)).instance
    verdicts, notes = check_stored(instance, plan)
    for line in notes:
        note(f"Note: {line}.")
    is_sound = all(verdicts)
    if as_json:
        documents = list(map(_verdict_document, verdicts))
        print_json(documents[0] if len(documents) == 1 else {"ok": is_sound, "points": documents})
    else:
        for number, verdict in enumerate(verdicts, 1):
            _show_verdict(instance, verdict, f"{schedule}, point {number}" if len(verdicts) > 1 else schedule)
    if not is_sound:
        raise click.exceptions.Exit(1)


def _show_instance(loaded: "Loaded", as_json: bool) -> None:
    from hfsp_cli.formats.read import outline
    from hfsp_cli.model.feasibility import refuse_infeasible
    from hfsp_cli.model.max_wait_warnings import max_wait_warnings
    from hfsp_cli.model.objectives import choose_objective
    from hfsp_cli.report.roles import roles_table
    from hfsp_cli.report.tables.terminal import print_table

    instance = loaded.instance
    refuse_infeasible(instance)
    objective, remarks = choose_objective(instance, None), max_wait_warnings(instance)
    for remark in remarks:
        note(f"Note: {remark}.")
    if as_json:
        sizes = {"jobs": len(instance.jobs), "stages": len(instance.stages)}
        sizes["machines"] = instance.machine_count
        sizes |= {f"{noun}s": count for noun, count in _route_counts(instance).items()}
        tables = [each._asdict() | {"columns": [c._asdict() for c in each.columns]} for each in loaded.tables]
        reading = {"objective": objective, "tables": tables, "notes": [*loaded.notes, *remarks]}
        print_json({"ok": True, "instance": instance.name, **sizes, **reading})
        return
    if loaded.tables:
        print_table(console(), roles_table(loaded.tables))
        say()
    say(f"{instance.name} is valid: {outline(instance.jobs, instance.stages)}.")
    if counts := [counted(count, noun) for noun, count in _route_counts(instance).items() if count]:
        say(f"It has {', '.join(counts)}.")
    setups = f"Setups are {instance.setup_mode}" if instance.has_setups else "There are no setups"
    say(f"{setups}, so the default objective is {objective}.")


def _route_counts(instance: "Instance") -> dict[str, int]:
    """Count the operations, pins and deadlines of a shop with routes."""
    if not instance.has_routes:
        return {}
    deadlines = sum(job.deadline is not None for job in instance.jobs)
    return {"operation": instance.network.num_operations, "pin": len(instance.pins), "deadline": deadlines}


def _verdict_document(verdict: "Verdict") -> dict[str, Any]:
    metrics = verdict.metrics and verdict.metrics._asdict()
    return {"ok": verdict.ok, "faults": verdict.faults, "metrics": metrics}


def _show_verdict(instance: "Instance", verdict: "Verdict", name: str) -> None:
    from hfsp_cli.model.metrics import applicable_metrics
    from hfsp_cli.report.objective_labels import metric_label

    if verdict.faults or verdict.metrics is None:
        say(f"{name} has {counted(len(verdict.faults), 'fault')}:")
        for fault in verdict.faults:
            say(f"  - {fault}")
        return
    say(f"{name} is valid: it keeps every rule of {instance.name}.")
    labels = {key: metric_label(key, instance.time_unit) for key in applicable_metrics(instance)}
    for key, value in verdict.metrics._asdict().items():
        if key in labels:
            say(f"  {labels[key]:{max(map(len, labels.values()))}}  {value}")
