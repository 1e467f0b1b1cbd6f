"""`hfsp init`: files to start from."""

import shlex
from pathlib import Path

import click

from hfsp_cli.cli.inputs import refuse_to_replace
from hfsp_cli.cli.output import say


@click.command("init")
@click.argument("target", type=click.Path(path_type=Path), default=".")
@click.option("--workbook", "--xlsx", is_flag=True, help="Write the shop as a workbook to fill in.")
@click.option(
    "--orders", is_flag=True, help="Write a workbook of orders, routings, machines and shifts to fill in."
)
def command(target: Path, workbook: bool, orders: bool) -> None:
    """Write a commented starter instance and config. No file is ever replaced.

    TARGET is a folder (by default this one), which gets shop.yaml and config.yaml.
    A TARGET that ends in .yaml or .xlsx gets just the instance.
    """
    from hfsp_cli.formats.files import write_output
    from hfsp_cli.formats.read import INSTANCE_SUFFIXES
    from hfsp_cli.model.errors import InputError
    from hfsp_cli.random_shops import starters

    suffix, workbook = target.suffix.lower(), workbook or orders
    is_file = suffix in INSTANCE_SUFFIXES
    if is_file and suffix not in ((".xlsx",) if workbook else (".yaml", ".yml", ".xlsx")):
        kinds = ".xlsx" if workbook else ".yaml or .xlsx"
        raise InputError(
            "this starter can't be written in that format", f"Name a {kinds} file, or a folder.", str(target)
        )
    shop = target if is_file else target / ("shop.xlsx" if workbook else "shop.yaml")
    is_workbook = shop.suffix.lower() == ".xlsx"
    files: dict[Path, str | bytes] = {shop: starters.STARTER_INSTANCE}
    if is_workbook:
        files[shop] = starters.starter_order_book() if orders else starters.starter_workbook(shop.stem)
    if not is_file:
        files[target / "config.yaml"] = starters.starter_config(shop.name)
    refuse_to_replace(files, "Name another folder or file.")
    for file, content in files.items():
        write_output(file, content)
        say(f"Wrote {file}")
    path = shlex.quote(str(shop))
    run = f"plan {path}" if orders else f"solve {path} --algo auto"
    say(f"Put in your own shop, then run: hfsp {run}")
