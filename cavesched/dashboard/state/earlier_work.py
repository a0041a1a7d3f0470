"""The work that any browser has saved on this machine, for a planner who asks for it."""

import json
import os
import time
import zipfile
from dataclasses import dataclass
from pathlib import Path

from cavesched.common.errors import InputError
from cavesched.common.files import patiently, reason
from cavesched.common.measures import counted
from cavesched.dashboard.state.session import Browser
from cavesched.inputs.packing import PROJECT_MANIFEST
from cavesched.studies.opening import open_project


@dataclass(frozen=True)
class Earlier:
    """A saved file, with the words by which a planner knows it again."""

    path: Path
    title: str
    holds: str
    whereabouts: str


def listed(browser: Browser) -> list[Earlier]:
    """The latest first."""
    return [_described(*each) for each in browser.autosave.disk.others]


def _described(path: Path, status: os.stat_result) -> Earlier:
    """From the manifest alone, as opening a project audits all its schedules."""
    used = time.strftime("%d %b %Y, %H:%M", time.localtime(status.st_mtime)).lstrip("0")
    whereabouts = f"Last used {used}. {max(status.st_size / 2**20, 0.1):,.1f} MB in {path}"
    try:
        with zipfile.ZipFile(path) as archive:
            saved = json.loads(archive.read(PROJECT_MANIFEST))
        title = str((saved["source"] or {}).get("name", "No data file"))
        runs = list(map(str, saved["runs"]))
        names = f" ({', '.join(runs[:3])}{', …' * (len(runs) > 3)})" * bool(runs)
        results = counted(len(saved["results"]), "recent result")
        count = len(saved["studies"])
        studies = f"{count} {'study' if count == 1 else 'studies'}"
        holds = f"with {counted(len(runs), 'kept run')}{names}, {results} and {studies}"
    except Exception:  # damage can show as nearly any error, and opening the file says which
        title, holds = "A file that cannot be read now", ""
    return Earlier(path, title, holds, whereabouts)


def open_copy(browser: Browser, path: Path) -> None:
    """The copy becomes this browser's work. What it had is set aside, and joins the list."""
    try:
        project = open_project(patiently(path.read_bytes))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {reason(error)}. Choose another file.") from None
    if (work := browser.space.now()).busy:
        raise InputError("A task is still running. Wait for it, or cancel it.")
    if not work.project.is_empty:
        browser.autosave.set_aside()
    browser.space.open(project)
