"""Put new results in a folder without losing the old ones, or the new.

All new files are written aside first. The old ones then move to `previous`, and the new ones take
their places. If a file will not move, as when Excel has it open, every move is undone and the new
files stay together in a folder of their own. No result is ever deleted.
"""

import itertools
import os
import shutil
import time
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cavesched.common.errors import InputError
from cavesched.common.files import patiently, reason

PREVIOUS = "previous"


@dataclass(frozen=True)
class Swap:
    """Where the new files are, where the replaced ones went, and what stood in the way."""

    folder: Path
    previous: Path | None = None
    obstacle: str = ""

    @property
    def note(self) -> str:
        """What the planner must know, if anything."""
        if self.obstacle:
            return (
                f"{self.obstacle}; it may be open in another program. The new results are in "
                f"{self.folder}, and the files in {self.folder.parent} are not up to date."
            )
        return f"The replaced results are in {self.previous}." if self.previous else ""

    @property
    def told(self) -> str:
        return f"Warning: {self.note}" if self.obstacle else self.note


def is_among(path: Path, files: Iterable[Path]) -> bool:
    """Whether this is one of `files`, under any spelling or link."""
    for each in files:
        with suppress(OSError):
            if path.samefile(each):
                return True
    return False


def swap_in(
    folder: Path,
    files: Iterable[tuple[str, bytes]],
    names: Sequence[str],
    inputs: Collection[Path] = (),
    copied: Sequence[str] = (),
) -> Swap:
    """Replace the set of files called `names` by `files`, which are some of those names.

    The first name marks a set worth keeping in `previous` itself, and the last one a whole set:
    it leaves first and arrives last. `inputs` stay where they are, in place of new files of their
    names. Those named in `copied` belong to the old set too.
    """
    aside = written_aside(folder, files, "unfinished-")
    old = [n for n in reversed(names) if (folder / n).exists() and not is_among(folder / n, inputs)]
    new = [n for n in names if (aside / n).exists() and not is_among(folder / n, inputs)]
    shelf = None
    try:
        shelf = _dated_folder(folder / PREVIOUS, "", _made(folder, old)) if old else None
        leaving = [(folder / name, shelf / name) for name in old] if shelf else []
        _move_all([*leaving, *((aside / name, folder / name) for name in new)])
    except OSError as error:
        _remove_if_empty(shelf, shelf and shelf.parent)
        beside = _free(folder, "new-")
        with suppress(OSError):
            aside = patiently(lambda: aside.rename(beside))
        return Swap(aside, None, obstacle(error.filename or folder, error))
    shutil.rmtree(aside, ignore_errors=True)
    if shelf is None:
        return Swap(folder)
    for name in copied:
        with suppress(OSError):
            shutil.copy2(folder / name, shelf / name)
    return Swap(folder, _brought_forward(shelf, names, inputs))


def obstacle(path: Path | str, error: OSError) -> str:
    return f"{path} cannot be replaced ({reason(error)})"


def _dated_folder(parent: Path, prefix: str, moment: float | None = None) -> Path:
    """A new folder, named after a moment."""
    parent.mkdir(parents=True, exist_ok=True)
    while True:
        with suppress(FileExistsError):  # another process took the name first
            (folder := _free(parent, prefix, moment)).mkdir()
            return folder


def _free(parent: Path, prefix: str, moment: float | None = None) -> Path:
    stem = prefix + time.strftime("%Y-%m-%d_%H-%M-%S", time.localtime(moment))
    names = (stem if number == 1 else f"{stem}-{number}" for number in itertools.count(1))
    return next(parent / name for name in names if not os.path.lexists(parent / name))


def written_aside(folder: Path, files: Iterable[tuple[str, bytes]], prefix: str) -> Path:
    """A new dated folder within `folder`, with all of `files` in it."""
    aside = None
    try:
        aside = _dated_folder(folder, prefix)
        for name, data in files:
            (aside / name).write_bytes(data)
    except BaseException as error:
        if aside:
            shutil.rmtree(aside, ignore_errors=True)
        if isinstance(error, OSError):
            raise InputError(
                f"Cannot write to {folder}: {reason(error)}. Free some space, or choose another "
                "folder. The files that were there are unchanged."
            ) from None
        raise
    return aside


def _brought_forward(shelf: Path, names: Sequence[str], inputs: Collection[Path]) -> Path:
    """Move the set on `shelf` up into `previous`, and the one there into a dated folder."""
    previous, older = shelf.parent, None
    there = [name for name in names if (previous / name).exists()]
    if (names[0] in there and not (shelf / names[0]).exists()) or any(
        is_among(previous / name, inputs) for name in there
    ):
        return shelf
    try:
        older = _dated_folder(previous, "", _made(previous, there)) if there else None
        leaving = [(previous / name, older / name) for name in there] if older else []
        _move_all([*leaving, *((path, previous / path.name) for path in shelf.iterdir())])
    except OSError:
        _remove_if_empty(older)
        return shelf
    _remove_if_empty(shelf)
    return previous


def _made(folder: Path, names: Sequence[str]) -> float:
    return max((folder / name).stat().st_mtime for name in names)


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Make every move, or undo those that were made."""

    def move(source: Path, target: Path) -> None:
        if target.exists():
            raise FileExistsError(0, "another program has written it", str(target))
        patiently(lambda: os.replace(source, target))

    for done, (source, target) in enumerate(moves):
        try:
            move(source, target)
        except OSError as error:
            error.filename = error.filename or str(source)
            for origin, place in reversed(moves[:done]):
                with suppress(OSError):
                    move(place, origin)
            raise


def _remove_if_empty(*folders: Path | None) -> None:
    for folder in filter(None, folders):
        with suppress(OSError):
            folder.rmdir()
