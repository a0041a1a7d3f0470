"""What all readers share: some names, and how progress is told."""

import re
import threading
from collections.abc import Callable

UNIT_OF = "unit_"  # followed by a metal's name, a slice file's column that holds its unit
PART = "part:"  # it begins the header of a share in a makeup, as cavesched writes one
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}

# Hears the share of the work that is done, and what is being done.
OnProgress = Callable[[float, str], None]


def map_option(role: str, name: str) -> str:
    """As it can be pasted into any shell."""
    return f"--map {role}={name}" if re.fullmatch(r"[\w.-]+", name) else f'--map "{role}={name}"'


def quietly(share: float, doing: str) -> None:
    """Ignore progress."""


def part_of(progress: OnProgress, start: float, end: float) -> OnProgress:
    return lambda share, doing: progress(start + share * (end - start), doing)


class Stopped(Exception):
    """The planner has cancelled the work."""


def stoppable(progress: OnProgress, cancel: threading.Event | None) -> OnProgress:
    """Progress that raises `Stopped` once `cancel` is set."""

    def tell(share: float, doing: str) -> None:
        if cancel and cancel.is_set():
            raise Stopped
        progress(share, doing)

    return tell
