"""`hfsp generate`: seeded random instances."""

import re
from pathlib import Path
from typing import Any

import click

from hfsp_cli.cli.flag_groups import flag_group
from hfsp_cli.cli.inputs import force_option, refuse_to_replace
from hfsp_cli.cli.options import count_option, seed_option
from hfsp_cli.cli.output import say


class Ranges(click.ParamType):  # type: ignore[type-arg]
    """`3` or `2-4`; with `several`, a list of them."""

    name = "low-high"

    def __init__(self, several: bool = False) -> None:
        self.several = several

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        ranges = []
        for part in value.split(",") if self.several else [value]:
            found = re.fullmatch(r"\s*([0-9]{1,15})(?:(?:-|\.\.|,)([0-9]{1,15}))?\s*", part)
            if not found:
                self.fail(f"{value!r} is not a whole number or a range. Write it as 3 or 2-4.", param, ctx)
            ranges.append((int(found[1]), int(found[2] or found[1])))
        return tuple(ranges) if self.several else ranges[0]


@click.command("generate")
@click.argument("target", type=click.Path(path_type=Path), required=False)
@count_option("--jobs", 1, "[default: 20]")
@count_option("--stages", 1, "[default: as many as --machines lists, or 4]")
@click.option(
    "--machines", type=Ranges(several=True), metavar="3|2-4|3,3,2,2", help="A stage.  [default: 2-4]"
)
@click.option("--identical/--unrelated", default=None, help="A stage's machines.  [default: unrelated]")
@click.option("--times", type=Ranges(), help="Processing times.  [default: 1-99]")
@click.option(
    "--setup-tables",
    type=click.Choice(["none", "shared", "stage", "machine"]),
    help="No setups, one table, or one for each stage or machine.  [default: shared]",
)
@click.option("--setup-times", type=Ranges(), help="In the setup tables.  [default: 1-20]")
@click.option(
    "--setup-mode", type=click.Choice(["anticipatory", "on_arrival"]), help="[default: anticipatory]"
)
@click.option("--initial-setups", is_flag=True, help="A machine's first job needs a setup too.")
@count_option("--families", 1, "Put the jobs in families, and give the setups by family.")
@click.option("--release", is_flag=True, help="Add release dates.")
@click.option("--due", is_flag=True, help="Add due dates.")
@click.option("--weights", type=Ranges(), help="[default: 1]")
@click.option("--skip", type=float, metavar="SHARE", help="The chance that a job skips a stage.")
@click.option("--barred", type=float, metavar="SHARE", help="The chance that a machine can't take a job.")
@flag_group(
    "A plant's rules",
    click.option(
        "--order-book", is_flag=True, help="Orders of products, with due dates, on two or three shifts."
    ),
    click.option(
        "--shifts", type=Ranges(), help="A machine's shifts a weekday, 1 to 3. Times are then minutes."
    ),
    click.option("--downtime", type=float, metavar="SHARE", help="The chance that a machine has one stop."),
    click.option("--unpausable", type=float, metavar="SHARE", help="The share of stages that can't pause."),
    click.option("--routing-setups", type=Ranges(), help="A job's setup whatever ran before: `setup_times`."),
    click.option("--set-up-for", is_flag=True, help="Each machine starts out set up for some job."),
    click.option("--transport", type=Ranges(), help="The time from each stage to the next."),
    click.option("--max-wait", type=Ranges(), help="The longest wait after each stage; 0 is no-wait."),
    click.option("--blocking", is_flag=True, help="A job stays on its machine until the next one takes it."),
    click.option(
        "--routes",
        type=click.Choice(["job-shop", "return-visits", "assembly"]),
        help="The stages in any order, a return to one of them, or two parts that are joined in the last.",
    ),
    click.option("--deadlines", type=float, metavar="SHARE", help="The chance that a job has a deadline."),
    click.option("--pins", type=float, metavar="SHARE", help="The chance that a job has a pinned operation."),
)
@seed_option
@count_option("--count", 1, "Make this many in a folder, with the seeds from --seed on.")
@click.option("--out", type=click.Path(path_type=Path), metavar="FOLDER", help="The same as TARGET.")
@click.option("--json", "as_json", is_flag=True, help="JSON, where TARGET's ending does not say.")
@force_option
def command(
    target: Path | None,
    out: Path | None,
    seed: int | None,
    count: int | None,
    as_json: bool,
    force: bool,
    **flags: Any,
) -> None:
    """Make random instances; the same flags and seed give the same shop.

    TARGET is a .yaml, .json or .xlsx file, or a folder. Without it the instance is printed.
    """
    from hfsp_cli.formats.read import INSTANCE_SUFFIXES
    from hfsp_cli.formats.write import instance_content, write_instance
    from hfsp_cli.random_shops.generate import generate_instance
    from hfsp_cli.random_shops.recipes import Recipe

    if target and out:
        raise click.UsageError("Give TARGET or --out, not both.")
    recipe = Recipe.from_flags(**flags)
    target, first, suffix = target or out, 1 if seed is None else seed, ".json" if as_json else ".yaml"
    is_folder = target is not None and target.suffix.lower() not in INSTANCE_SUFFIXES
    if (count or 1) > 1 and not is_folder:
        raise click.UsageError("Several instances need a folder. Name one as TARGET.")
    for number in range(first, first + (count or 1)):
        instance = generate_instance(recipe, number)
        if target is None:
            click.echo(instance_content(instance, suffix), nl=False)
            continue
        path = target / f"{instance.name}{suffix}" if is_folder else target
        if not force:
            refuse_to_replace([path])
        write_instance(path, instance)
        say(f"Wrote {path}")
