"""Files on a machine that may refuse: a full disk, or Windows with a file open elsewhere."""

import os
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal, TypeVar

T = TypeVar("T")


def patiently(action: Callable[[], T], seconds: float = 1.0) -> T:
    """Repeat a refused action. On Windows, virus scanners and readers lock files for moments."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            return action()
        time.sleep(0.02)
    return action()


def replace_file(path: Path, data: bytes, *, private: bool = False, seconds: float = 1.0) -> None:
    """Write the whole file or leave the old one, waiting `seconds` for a lock to lift.

    A `private` file is readable by this user alone, and is on the disk before it takes its name.
    """
    partial = path.with_name(f"{path.name}.{secrets.token_hex(4)}.part")
    mode = 0o600 if private else 0o666
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            if private:
                file.flush()
                os.fsync(file.fileno())
        patiently(lambda: os.replace(partial, path), seconds)
    finally:
        with suppress(OSError):
            partial.unlink()


def user_folder(kind: Literal["data", "cache"]) -> Path:
    """Where this user's saved work, or what can be made again, belongs. It may not exist yet."""
    from platformdirs import user_cache_path, user_data_path

    if kind == "data" and (chosen := os.environ.get("CAVESCHED_DATA")):
        return Path(chosen).absolute()
    return (user_data_path if kind == "data" else user_cache_path)("cavesched", appauthor=False)


def reason(error: OSError) -> str:
    """The system's own words, to go within a sentence."""
    return (error.strerror or str(error) or type(error).__name__).rstrip(".")
