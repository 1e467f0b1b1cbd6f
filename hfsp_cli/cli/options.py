"""The flags that commands share. One that was not given is None, so that a config can fill it in."""

import functools
import math
from pathlib import Path
from typing import Any

import click

from hfsp_cli.cli.flag_groups import Decorator, Function, flag_group
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.units import Number

# Spelled out, since importing the model for them would slow every `--help`.
OBJECTIVE_NAMES = ("setup", "makespan", "tardiness", "flowtime", "late_jobs", "max_tardiness")
MACHINE_RULES = ("first_free", "earliest_finish", "least_setup")


class Amount(click.ParamType):  # type: ignore[type-arg]
    """A finite number that is not negative; a whole one stays exact."""

    name = "number"

    def __init__(self, zero_fits: bool = True) -> None:
        self.zero_fits = zero_fits

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Number:
        try:
            number = float(value)
        except ValueError:
            number = math.nan
        if not 0 <= number < math.inf or not (number or self.zero_fits):
            wanted = "of 0 or more" if self.zero_fits else "above 0"
            self.fail(f"{value!r} is not a number {wanted}. Write it as 10 or 2.5.", param, ctx)
        return int(number) if number.is_integer() else number


class Rate(click.ParamType):  # type: ignore[type-arg]
    """One probability, or the range that an adaptive one moves in."""

    name = "rate|low,high"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            rates = [float(part) for part in value.split(",")]
        except ValueError:
            rates = []
        if len(rates) not in (1, 2) or rates != sorted(rates) or not all(0 <= rate <= 1 for rate in rates):
            hint = "Give a number from 0 to 1, or a rising range such as 0.6,0.9."
            self.fail(f"{value!r} is not a rate. {hint}", param, ctx)
        return rates if len(rates) == 2 else rates[0]


class Assignment(click.ParamType):  # type: ignore[type-arg]
    """`name=value`, with the value as a config would write it. A list needs no brackets."""

    name = "name=value"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from hfsp_cli.formats.text.documents import parse_document

        name, _, text = (part.strip() for part in value.partition("="))
        if not (name and text):
            self.fail(f"{value!r} is not NAME=VALUE. Write it as tries=3.", param, ctx)
        try:
            items = parse_document(f"[{text}\n]", "", is_json=False).plain()
        except InputError:
            self.fail(f"{value!r} can't be read. Put text in quotes: {name}=\"'...'\".", param, ctx)
        return name.replace("-", "_"), None if text == "None" else items[0] if len(items) == 1 else items


def count_option(flag: str, least: int, help: str) -> Decorator:
    return click.option(flag, type=click.IntRange(min=least), metavar="N", help=help)


def _parameter_group(**options: Decorator) -> Decorator:
    """Combine the options, and pass those that were given to the command as one dict, `parameters`."""

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def gather(**values: Any) -> Any:
            given = {name: value for name in options if (value := values.pop(name)) is not None}
            for name, value in given.pop("assignments", ()):
                if name in given:
                    raise click.UsageError(f"The parameter {name} is given twice. Keep one of the two.")
                given[name] = value
            return function(**values, parameters=given)

        return flag_group("Parameters of the algorithms", *options.values())(gather)

    return decorate


config_option = click.option(
    "--config", type=click.Path(path_type=Path), metavar="FILE", help="Read settings from here; flags win."
)


def objective_flag(default: str) -> Decorator:
    return flag_group(
        "Objective",
        click.option(
            "--objective",
            type=str.lower,
            metavar="OBJECTIVE",
            help=f"What to minimise: one of {', '.join(OBJECTIVE_NAMES)}; a weighted sum, such as "
            '"tardiness+2.5*setup"; or priority levels, such as tardiness,setup, where later ones break '
            f"ties.  [default: {default}]",
        ),
    )


DEFAULT_OBJECTIVE = "setup where the shop has setups, else makespan"
objective_option = objective_flag(DEFAULT_OBJECTIVE)
seed_option = count_option("--seed", 0, "The seed of all random choices.  [default: 1]")
max_makespan_option = flag_group(
    "Objective",
    click.option(
        "--max-makespan", type=Amount(), metavar="TIME", help="Accept only schedules that end by this time."
    ),
)
workers_option = flag_group(
    "Cores", count_option("--workers", 1, "The cores to use.  [default: all, where that pays]")
)
start_option = click.option(
    "--start", metavar="WHEN", help='Show clock times, with time 0 at this moment: "2026-03-02 06:00".'
)

limit_options = flag_group(
    "Budget of a run",
    click.option(
        "--time-limit", type=Amount(zero_fits=False), metavar="SECONDS", help="The wall time of a search."
    ),
    count_option("--max-evaluations", 1, "The most schedules that a search may try."),
)
budget_options = flag_group(
    "Budget of a run",
    limit_options,
    count_option("--generations", 0, "The most generations.  [default for the GAs: 300]"),
)

machine_rule_option = click.option(
    "--machine-rule",
    type=click.Choice(MACHINE_RULES),
    help="How the decoder picks a job's machine.  [default: first_free for the paper's decoder]",
)
parameter_options = _parameter_group(
    assignments=click.option(
        "--param",
        "assignments",
        type=Assignment(),
        multiple=True,
        help="Set any parameter, of your own algorithm too; give it once for each.",
    ),
    population=count_option("--population", 1, "Individuals on each island.  [default: 50]"),
    crossover_rate=click.option(
        "--crossover-rate", type=Rate(), help="The chance that a pair is crossed.  [default: 0.6,0.9]"
    ),
    mutation_rate=click.option(
        "--mutation-rate", type=Rate(), help="The chance that a child is mutated.  [default: 0.05,0.15]"
    ),
    adaptive=click.option(
        "--adaptive/--no-adaptive", default=None, help="Move the rates in their ranges, or take the middle."
    ),
    selection=click.option(
        "--selection", type=click.Choice(["roulette", "elite"]), help="How parents are picked."
    ),
    islands=count_option("--islands", 1, "Subpopulations.  [default for piga: 2]"),
    fusion_interval=count_option("--fusion-interval", 1, "Generations between fusions.  [default: 100]"),
    remove_duplicates=click.option(
        "--remove-duplicates/--keep-duplicates", default=None, help="Mutate each copy until it is new."
    ),
    machine_rule=machine_rule_option,
)

output_options = flag_group(
    "Output",
    click.option("--out", type=click.Path(path_type=Path), metavar="FOLDER", help="Save into this folder."),
    click.option("--no-plots", is_flag=True, help="Save no plots and no HTML page."),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON document; save only with --out."),
)
