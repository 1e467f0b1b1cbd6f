"""Where results are saved. No command writes over what another has saved."""

import hashlib
import itertools
import json
import re
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hfsp_cli.cli.output import note
from hfsp_cli.model.errors import InputError

RESULTS = Path("results")
MARK = ".hfsp-run"  # holds a digest of the command that the folder belongs to
SAVED_NAME = re.compile(
    r"(result|front|experiment)\.json|schedule\.(csv|xlsx)|front\.csv|(gantt|convergence|front)\.(png|svg|pdf)"
    r"|report\.html|point-\d+"
)


def folder_name(*parts: str) -> str:
    """The parts as one name that any file system takes."""
    words = (re.sub(r"[^\w+]+", "-", part).strip("-")[:40] for part in parts)
    return "-".join(word for word in words if word)


def check_writable(folder: Path) -> None:
    """Refuse a folder that can't be made or written to. Nothing is left behind."""
    try:
        nearest = next(path for path in (folder, *folder.parents) if path.is_symlink() or path.exists())
        with tempfile.TemporaryDirectory(dir=nearest) as trial:
            Path(trial, *(part for part in folder.relative_to(nearest).parts if part != "..")).mkdir(
                parents=True, exist_ok=True
            )
            Path(trial, MARK).write_bytes(b"-")
    except OSError as error:
        problem = f"can't write to this folder ({error.strerror})"
        raise InputError(problem, "Name another with --out.", file=str(folder)) from None


@dataclass(frozen=True)
class Destination:
    """A folder that was found fit before the search. It is only made once there is something to save."""

    folder: Path
    digest: str
    named: bool

    @classmethod
    def choose(cls, out: Path | None, label: str, identity: Any) -> "Destination":
        """`identity` is JSON-ready, and equal for two commands only if they ask for the same thing."""
        digest = hashlib.sha256(json.dumps(identity, sort_keys=True, default=str).encode()).hexdigest()
        folder = out or RESULTS / f"{label}-{time.strftime('%Y%m%d-%H%M%S')}"
        check_writable(folder)
        destination = cls(folder, digest, named=out is not None)
        if out and not _saved_in(out):
            (out / MARK).unlink(missing_ok=True)  # left behind when the results were deleted
        elif out and not destination._is_repeat():
            problem = f"this folder already holds other results ({_saved_in(out)[0].name})"
            raise InputError(problem, "Name another with --out, or move them away.", file=str(out))
        return destination

    def claim(self) -> Path:
        """Make the folder. If another command took it meanwhile, make a numbered one beside it."""
        if self.named and self._is_repeat():
            _set_aside(self.folder)
            return self.folder
        folder, numbers = self.folder, itertools.count(2)
        while not self._take(folder):
            base = self.folder if self.folder.name else self.folder.resolve()
            folder = base.with_name(f"{base.name}-{next(numbers)}")
        if self.named and folder != self.folder:
            note(f"Another command has saved into {self.folder}, so these results go to {folder}.")
        return folder

    def _is_repeat(self) -> bool:
        with suppress(OSError):
            return (self.folder / MARK).read_bytes() == self.digest.encode()
        return False

    def _take(self, folder: Path) -> bool:
        folder.mkdir(parents=True, exist_ok=True)
        if _saved_in(folder):
            return False
        try:
            with (folder / MARK).open("x") as file:
                file.write(self.digest)
        except FileExistsError:
            return False
        return True


def _saved_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if SAVED_NAME.fullmatch(path.name))


def _set_aside(folder: Path) -> None:
    """The same command again keeps the earlier files too: someone may have edited the plan."""
    if saved := _saved_in(folder):
        earlier = next(path for n in itertools.count(1) if not (path := folder / f"earlier-{n}").exists())
        earlier.mkdir(exist_ok=True)
        for path in saved:
            path.rename(earlier / path.name)
        note(f"The files of this command's last run are now in {earlier}.")
