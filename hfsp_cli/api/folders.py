"""Where results are saved. No command writes over what another has saved."""

import hashlib
import itertools
import json
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hfsp_cli.formats.files import RESULTS, check_writable
from hfsp_cli.model.errors import HfspError, InputError, Say, failure_text

MARK = ".hfsp-run"  # holds a digest of the command that the folder belongs to
SAVED_NAME = re.compile(
    r"(result|front|experiment)\.json|schedule\.(csv|xlsx)|front\.csv|(gantt|convergence|front)\.(png|svg|pdf)"
    r"|(report|work-lists)\.html|point-\d+"
)


def folder_name(*parts: str) -> str:
    """Join the parts into one name that any file system takes."""
    words = (re.sub(r"[^\w+]+", "-", part).strip("-")[:40] for part in parts)
    return "-".join(word for word in words if word)


@dataclass(frozen=True)
class Destination:
    """A folder that was found fit before the search. It is only made once there is something to save."""

    folder: Path
    spare_name: str  # for a folder elsewhere, should this one fail
    digest: str
    named: bool
    note: Say
    warn: Say

    @classmethod
    def choose(cls, out: Path | None, label: str, identity: Any, note: Say, warn: Say) -> "Destination":
        """Pick and check the folder. `identity` is JSON-ready, and equal only for equal commands."""
        digest = hashlib.sha256(json.dumps(identity, sort_keys=True, default=str).encode()).hexdigest()
        name = f"{label}-{time.strftime('%Y%m%d-%H%M%S')}"
        folder = out or RESULTS / name
        check_writable(folder)
        destination = cls(folder, name, digest, out is not None, note, warn)
        if out and not _result_files(out):
            (out / MARK).unlink(missing_ok=True)  # left behind when the results were deleted
        elif out and not destination._belongs_to_same_command():
            problem = f"this folder already holds other results ({_result_files(out)[0].name})"
            raise InputError(problem, "Name another with --out, or move them away.", file=str(out))
        return destination

    def save(self, write: Callable[[Path], None]) -> Path:
        """Make the folder and `write` into it. Where that fails, take the first other place that works."""
        failures = []
        for wanted in self._candidate_folders():
            try:
                folder = self._claim(wanted)
                _write_or_withdraw(write, folder)
            except (OSError, InputError) as error:
                failures.append(failure_text(error))
                continue
            if failures:
                self.warn(f"{failures[0]}. The results go to {folder.absolute()} instead.")
            return folder
        raise HfspError(f"{failures[0]}. No other folder would take the results either.")

    def _candidate_folders(self) -> Iterator[Path]:
        yield self.folder
        if self.named:
            yield RESULTS / self.spare_name
        for base in (Path.home, tempfile.gettempdir):
            with suppress(OSError, RuntimeError):  # there is no such place
                yield Path(base(), "hfsp-results", self.spare_name)

    def _claim(self, wanted: Path) -> Path:
        """Make the folder. If it holds files that must stay, make a numbered one beside it."""
        obstacle = f"Another command has saved into {wanted}"
        is_named = self.named and wanted == self.folder
        if is_named and self._belongs_to_same_command():
            try:
                _set_aside(wanted, self.note)
                return wanted
            except PermissionError as error:
                obstacle = f"{error.filename} can't be moved aside; it may be open in another program"
        folder, numbers = wanted, itertools.count(2)
        while not self._try_to_claim(folder):
            base = wanted if wanted.name else wanted.resolve()
            folder = base.with_name(f"{base.name}-{next(numbers)}")
        if is_named and folder != wanted:
            self.warn(f"{obstacle}. The new results go to {folder} instead.")
        return folder

    def _belongs_to_same_command(self) -> bool:
        with suppress(OSError):
            return (self.folder / MARK).read_bytes() == self.digest.encode()
        return False

    def _try_to_claim(self, folder: Path) -> bool:
        folder.mkdir(parents=True, exist_ok=True)
        if _result_files(folder):
            return False
        try:
            with (folder / MARK).open("x") as file:
                file.write(self.digest)
        except FileExistsError:
            return False
        return True


def _result_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if SAVED_NAME.fullmatch(path.name))


def _write_or_withdraw(write: Callable[[Path], None], folder: Path) -> None:
    """Write the results, and delete them on a failure, so that a part can't pass for all."""
    try:
        write(folder)
    except (OSError, InputError):
        with suppress(OSError):
            for path in _result_files(folder):
                path.unlink()
        raise


def _set_aside(folder: Path, note: Say) -> None:
    """Move an earlier run's files into `earlier-N`, since someone may have edited the plan.

    All move or none, since Windows won't move a file that is open.
    """
    if not (saved := _result_files(folder)):
        return
    earlier = next(path for n in itertools.count(1) if not (path := folder / f"earlier-{n}").exists())
    with ExitStack() as undo:
        earlier.mkdir()
        undo.callback(earlier.rmdir)
        for path in saved:
            undo.callback(path.rename(earlier / path.name).rename, path)
        undo.pop_all()
    note(f"The files of this command's last run are now in {earlier}.")
