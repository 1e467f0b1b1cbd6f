"""The headings under which `--help` lists a command's flags."""

from collections.abc import Callable
from typing import Any, Literal, get_args
from weakref import WeakKeyDictionary

import click

Function = Callable[..., Any]
Decorator = Callable[[Function], Function]

# In the order shown. A flag that is in no group is one of the command's main options.
Heading = Literal[
    "Options",
    "A plant's rules",
    "Replanning",
    "Objective",
    "Budget of a run",
    "Tables and tests",
    "Output",
    "Cores",
    "Parameters of the algorithms",
    "Reading the instance",
]

_headings: WeakKeyDictionary[click.Parameter, Heading] = WeakKeyDictionary()


def flag_group(heading: Heading, *options: Decorator) -> Decorator:
    """Combine the options into one decorator. Every flag that they add stands under this heading."""

    def decorate(function: Function) -> Function:
        others = len(getattr(function, "__click_params__", ()))
        for option in reversed(options):
            function = option(function)
        _headings.update(dict.fromkeys(getattr(function, "__click_params__", ())[others:], heading))
        return function

    return decorate


class GroupedCommand(click.Command):
    @classmethod
    def of(cls, command: click.Command) -> "GroupedCommand":
        grouped = cls(command.name)
        vars(grouped).update(vars(command))
        return grouped

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        flags = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        for heading in get_args(Heading):
            own = (flag for flag in flags if _headings.get(flag, "Options") == heading)
            if records := [record for flag in own if (record := flag.get_help_record(ctx))]:
                with formatter.section(heading):
                    formatter.write_dl(records)
