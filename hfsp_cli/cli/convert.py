"""`hfsp convert`: write an instance in another format."""

from pathlib import Path
from typing import Any

import click

from hfsp_cli.cli.inputs import force_option, input_options, load, refuse_to_replace, start_option
from hfsp_cli.cli.output import say


@click.command("convert")
@click.argument("source", nargs=-1, required=True)
@click.argument("target", type=click.Path(path_type=Path))
@force_option
@input_options
@start_option
def command(source: tuple[str, ...], target: Path, force: bool, reading: dict[str, Any], **_: Any) -> None:
    """Write any instance as TARGET, which ends in .yaml, .json or .xlsx.

    What flags such as --machines and --setups add goes into the file, so it needs none of them.
    """
    from hfsp_cli.formats.write import write_instance, written_suffix

    written_suffix(target)
    instance = load(source, reading).instance
    if not force:
        refuse_to_replace([target])
    write_instance(target, instance)
    say(f"Wrote {target}")
