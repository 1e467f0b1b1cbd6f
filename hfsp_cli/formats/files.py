"""Reading and writing whole files, with errors that users can act on."""

import os
import shutil
import uuid
from pathlib import Path

from hfsp_cli.formats.limits import MAX_FILE_BYTES
from hfsp_cli.model.errors import InputError

PathLike = str | os.PathLike[str]

RESULTS = Path("results")  # where commands save, unless told otherwise


def read_bytes(path: PathLike) -> bytes:
    file = os.fspath(path)
    try:
        if Path(file).is_dir():
            raise InputError("this is a folder", "Name a file in it.", file)
        with Path(file).open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            # A pipe or a device tells no size.
            data = b"" if size > MAX_FILE_BYTES else stream.read((size or MAX_FILE_BYTES) + 1)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file", "Check the path.", file) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"can't read the file ({reason})", "Check the path and its rights.", file) from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(
            f"the file passes the limit of {MAX_FILE_BYTES // 2**20} MB",
            "Give the setups by family, or split the shop.",
            file,
        )
    return data


def write_atomic(path: PathLike, content: str | bytes) -> None:
    """Write all of the file or none of it; text goes out as UTF-8. Raises OSError."""
    target = Path(path)
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def write_output(path: PathLike, content: str | bytes) -> None:
    """Write a file that the user named, making its folder. A failure is an InputError."""
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        write_atomic(path, content)
    except OSError as error:
        raise InputError(
            f"can't write the file ({error.strerror})",
            "Choose a folder that you may write to, and close the file in other programs.",
            os.fspath(path),
        ) from None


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
