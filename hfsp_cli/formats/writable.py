"""Finding out, before any work, whether a folder will take files."""

import shutil
import uuid
from pathlib import Path

from hfsp_cli.model.errors import InputError


def check_writable(folder: Path) -> None:
    """Refuse a folder that can't be made or written to. Nothing is left behind."""
    try:
        existing = (path for path in (folder, *folder.parents) if path.is_symlink() or path.exists())
        nearest = next(existing, None)
        if nearest is None:
            hint = "Connect it, or name another folder with --out."
            raise InputError(f"the drive {folder.anchor} is not connected", hint, str(folder))
        _try_writing(nearest, [part for part in folder.relative_to(nearest).parts if part != ".."])
    except OSError as error:
        problem = f"can't write to this folder ({error.strerror})"
        raise InputError(problem, "Name another with --out.", str(folder)) from None


def _try_writing(existing: Path, missing: list[str]) -> None:
    # Not with `tempfile`: on Windows it takes "access denied" for a name in use, and tries on for hours.
    trial = existing / f".hfsp-{uuid.uuid4().hex[:12]}"
    trial.mkdir()
    try:
        trial.joinpath(*missing).mkdir(parents=True, exist_ok=True)
        trial.joinpath(*missing, "trial").write_bytes(b"-")
    finally:
        shutil.rmtree(trial, ignore_errors=True)
