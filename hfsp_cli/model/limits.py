"""The largest input that is accepted."""

from hfsp_cli.model.errors import InputError

MAX_JOBS = 20_000
MAX_STAGES = 200
MAX_MACHINES = 2_000
MAX_STEPS = 1_000_000  # of all jobs that have their own
MAX_ARCS = 5_000_000  # from an operation to one that must wait for it
MAX_TIME_CELLS = 10_000_000  # jobs × machines, and the eligible machines of all steps
MAX_SETUP_CELLS = 50_000_000  # over all distinct setup tables
MAX_SHIFTS = 1_000_000  # of one calendar, up to its last dated span
MAX_DECIMALS = 6
MAX_TICKS = 10**15  # any moment of a schedule; 15 digits survive a float and a spreadsheet
MAX_SUM = 2**61  # any objective value, with room to add two of them in 64 bits


def check_limit(what: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(f"{count:,} {what} pass the limit of {most:,}", "Split the shop into smaller ones.")
