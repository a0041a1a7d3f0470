"""The folder in which each browser's work is saved, as an ordinary project file.

A file is named BROWSER-RANDOM.cavesched, where BROWSER is a hash of the browser's token. A server
locks the file that it works on, so a second server neither writes nor removes it. The system lifts
that lock however the server ends.

No file is removed unless its browser asks for that: an old one may be all the work of a browser
that has lost its cookie. Any browser may ask for a copy of it (`earlier_work.py`).
"""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.files import patiently, reason, replace_file, user_folder
from cavesched.studies.opening import open_project
from cavesched.studies.project import Project

_SUFFIX = ".cavesched"
_ASIDE = f"-aside{_SUFFIX}"  # ends the name of a file that does not come back by itself


class SavedWork:
    """One browser's files. `path` is the one that this server has locked, if any."""

    def __init__(self, token: str) -> None:
        self.folder = user_folder("data") / "work"
        self.path: Path | None = None
        self.unreadable: dict[Path, str] = {}
        self.in_use_elsewhere = False
        self._browser = hashlib.sha256(token.encode()).hexdigest()[:20]
        self._lock: BaseFileLock | None = None

    @property
    def files(self) -> list[Path]:
        """The latest first."""
        return [path for path, _ in _projects(self.folder) if path.name.startswith(self._browser)]

    @property
    def others(self) -> list[tuple[Path, os.stat_result]]:
        """The files of all browsers, but for the one in use here. The latest first."""
        return [(path, status) for path, status in _projects(self.folder) if path != self.path]

    def restore(self) -> Project | None:
        """The latest work that no server has open. A file that cannot be opened is left alone."""
        self.in_use_elsewhere = False
        for path in self.files:
            if path in self.unreadable or path.name.endswith(_ASIDE):
                continue
            if (lock := _locked(path)) is None:
                self.in_use_elsewhere = True
                continue
            try:
                project = open_project(patiently(path.read_bytes))
            except (InputError, OSError) as error:
                self.unreadable[path] = reason(error) if isinstance(error, OSError) else str(error)
                lock.release()
            else:
                self.path, self._lock, self.in_use_elsewhere = path, lock, False
                self.touch()
                return project
        return None

    def touch(self) -> None:
        if self.path:
            with suppress(OSError):
                os.utime(self.path)

    def write(self, data: bytes) -> None:
        """Raises OSError, and then leaves the file as it was."""
        self._make_folder()
        if self.path is None:
            path = self.folder / f"{self._browser}-{secrets.token_hex(3)}{_SUFFIX}"
            self._lock = _lock_of(path)
            self._lock.acquire(blocking=False)
            self.path = path
        self._remove_parts()
        self._check_room(len(data))
        replace_file(self.path, data, private=True)

    def delete(self, every: bool = False) -> None:
        """Remove this server's file, or `every` file of this browser that no server has open."""
        if self.path:
            _remove(self.path)
        for path in self.files if every else ():
            with _if_unused(path) as unused:
                if unused:
                    _remove(path)
                    self.unreadable.pop(path, None)

    def set_aside(self) -> None:
        """Keep the present file as it is, and write to a new one from now on. Raises OSError."""
        if (path := self.path) and path.exists():
            patiently(lambda: path.rename(path.with_name(path.stem + _ASIDE)))
            self.close()
            with suppress(OSError):
                path.with_suffix(".lock").unlink()

    def close(self) -> None:
        if self._lock:
            self._lock.release()
        self.path = self._lock = None

    @property
    def is_on(self) -> bool:
        return not os.path.exists(self._off)

    def switch(self, on: bool) -> None:
        """The choice outlasts the server."""
        if on:
            self._off.unlink(missing_ok=True)
        else:
            self._make_folder()
            self._off.touch(0o600)

    @property
    def _off(self) -> Path:
        return self.folder / f"{self._browser}.off"

    def _make_folder(self) -> None:
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        self.folder.chmod(0o700)

    def _remove_parts(self) -> None:
        for part in self.folder.glob(f"*{_SUFFIX}.*.part"):  # a server died while it wrote this
            path = part.with_name(part.name.partition(".")[0] + _SUFFIX)
            with _if_unused(path) as unused, suppress(OSError):
                if unused or path == self.path:
                    part.unlink()

    def _check_room(self, size: int) -> None:
        if size + sum(status.st_size for _, status in self.others) > ceilings.SAVED_BYTES:
            raise OSError(f"saved work may take {ceilings.SAVED_BYTES / 2**20:,.0f} MB in all")


def _projects(folder: Path) -> list[tuple[Path, os.stat_result]]:
    found = []
    with suppress(OSError):
        for path in folder.glob(f"{'[0-9a-f]' * 20}-*{_SUFFIX}"):
            with suppress(OSError):
                found.append((path, path.stat()))
    return sorted(found, key=lambda each: -each[1].st_mtime)


def _lock_of(path: Path) -> BaseFileLock:
    return FileLock(path.with_suffix(".lock"), mode=0o600, thread_local=False)


def _locked(path: Path) -> BaseFileLock | None:
    lock = _lock_of(path)
    try:
        lock.acquire(blocking=False)
    except OSError:
        return None
    return lock


@contextmanager
def _if_unused(path: Path) -> Iterator[bool]:
    """Lock a file for a moment, if no server has it. The lock's file goes if the project has."""
    lock = _locked(path)
    try:
        yield lock is not None
    finally:
        if lock:
            lock.release()
            with suppress(OSError):
                if not path.exists():
                    path.with_suffix(".lock").unlink()


def _remove(path: Path) -> None:
    patiently(lambda: path.unlink(missing_ok=True))
