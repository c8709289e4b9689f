"""Writing a small file so that it is on the disk when the call returns."""

import os
import secrets
from contextlib import suppress
from pathlib import Path


def create_file(path: Path, data: bytes) -> None:
    """Raises FileExistsError rather than overwrite."""
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def replace_file(path: Path, data: bytes, mode: int | None = None) -> None:
    """After a power cut the file is the old one or the new one, never a part of either."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        create_file(draft, data)
        if mode is not None:
            draft.chmod(mode)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise OSError(error.errno, error.strerror, str(path)) from error
