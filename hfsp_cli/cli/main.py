"""The `hfsp` command. It imports a subcommand only to run it, which keeps `--help` quick."""

import atexit
import gc
import importlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from hfsp_cli.cli.flag_groups import GroupedCommand
from hfsp_cli.cli.output import note, warn
from hfsp_cli.cli.signals import INTERRUPTED
from hfsp_cli.model.errors import HfspError, InputError, SeveralInputErrors, failure_text, suggest
from hfsp_cli.model.version import __version__
from hfsp_cli.runtime.monitor import signal_handler

COMMANDS = {
    "plan": "Plan your orders: what is late and why, work lists, a Gantt chart.",
    "solve": "Find a schedule with one algorithm.",
    "front": "Find the trade-off between total setup and makespan.",
    "evaluate": "Give the schedule of one job sequence.",
    "check": "Validate an instance, or a schedule against it.",
    "compare": "Run algorithms many times and compare them.",
    "report": "Make an experiment's tables and plots again.",
    "init": "Write a starter instance and config.",
    "convert": "Write an instance as YAML, JSON or a workbook.",
    "generate": "Make seeded random instances.",
}


class LazyGroup(click.Group):
    def main(self, args: Sequence[str] | None = None, *rest: Any, **options: Any) -> Any:
        # On Windows, click would take plan[1].xlsx for a pattern. Only its expansion of ~ is wanted.
        if args is None and sys.platform == "win32":
            args = [os.path.expanduser(argument) for argument in sys.argv[1:]]  # noqa: PTH111
        return super().main(args, *rest, windows_expand_args=False, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name in COMMANDS:
            return GroupedCommand.of(importlib.import_module(f"hfsp_cli.cli.{name}").command)
        if not ctx.resilient_parsing:
            ctx.fail(f"No such command '{name}'. {suggest(name, COMMANDS)}")
        return None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        _set_up_process()
        ctx.call_on_close(_close_process_pool)
        try:
            with signal_handler(signal.default_int_handler, signal.SIGTERM), warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: warn(str(message))
                return super().invoke(ctx)
        except SeveralInputErrors as error:
            _exit_with(f"Error: {error.lines[0]}", 2, error.lines[1:])
        except HfspError as error:
            _exit_with(f"Error: {error}", 2 if isinstance(error, InputError) else 1)
        except KeyboardInterrupt:
            _exit_with("Interrupted.", INTERRUPTED)
        except MemoryError:
            _exit_with("Error: the memory ran out. Use fewer workers, or split the shop.", 1)
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            _exit_with(f"Error: {failure_text(error)}", 1)


def _set_up_process() -> None:
    # Nothing here multiplies matrices, and idle BLAS threads slow the start and count as CPU time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collecting numba's objects on the way out would take a quarter of a short run.
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _close_process_pool() -> None:
    if parallel := sys.modules.get("hfsp_cli.runtime.parallel"):  # else the command has started none
        parallel.ProcessPool.close_kept()


def _exit_with(message: str, code: int, details: Sequence[str] = ()) -> NoReturn:
    for line in (message, *details):
        note(line)
    raise click.exceptions.Exit(code)


@click.group(
    "hfsp",
    cls=LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="""\b
Examples:
  hfsp plan orders.xlsx                        a plan for your orders
  hfsp solve steel-plant                       the paper's algorithm on a bundled shop
  hfsp compare --algos ga,aga,piga --runs 10   the paper's experiment

`hfsp COMMAND --help` lists a command's flags.""",
)
@click.version_option(__version__, prog_name="hfsp", message="%(prog)s %(version)s")
def main() -> None:
    """Schedule a hybrid flow shop or a job shop, with sequence-dependent setups."""
