"""Saving a browser's project in the background, each time it changes."""

import os
import threading
import time

from cavesched.common.errors import InputError
from cavesched.common.files import reason
from cavesched.dashboard.state.saved_work import SavedWork
from cavesched.studies.project import Project, project_bytes

SWITCH = "CAVESCHED_AUTOSAVE"  # 0 turns saving off for every browser


def is_allowed() -> bool:
    return os.environ.get(SWITCH) != "0"


class Autosave:
    """Changes that come during a save are saved together after it. `failure` is the last one's."""

    def __init__(self, disk: SavedWork) -> None:
        self.disk, self.failure = disk, ""
        self.is_on = is_allowed() and disk.is_on
        self._latest = self._saved = Project()
        self._due, self._idle = False, threading.Event()
        self._idle.set()
        self._asking, self._writing = threading.Lock(), threading.Lock()

    @property
    def is_saved(self) -> bool:
        return self._latest.is_empty or self._saved is self._latest

    def restore(self) -> Project | None:
        with self._writing:
            project = self.disk.restore() if self.is_on and self.disk.path is None else None
            self._saved = project or self._saved
            return project

    def save(self, project: Project | None = None) -> None:
        """Without a project, try the latest again."""
        with self._asking:
            self._latest, self._due = project or self._latest, True
            if self._idle.is_set():
                self._idle.clear()
                threading.Thread(target=self._run, daemon=False).start()  # an exit waits for it

    def wait(self, seconds: float | None = None) -> None:
        self._idle.wait(seconds)

    def switch(self, on: bool) -> None:
        """Turning it off also deletes the files, which would soon be out of date."""
        self.is_on, self.failure = on, ""
        if on:
            self.save()
        else:
            self.delete()
        try:
            self.disk.switch(on)
        except OSError as error:
            raise InputError(
                f"This choice lasts only until the server stops, as it cannot be noted in "
                f"{self.disk.folder}: {reason(error)}."
            ) from None

    def delete(self) -> None:
        self.wait()
        with self._writing:
            try:
                self._saved = Project()
                self.disk.delete(every=True)
            except OSError as error:
                raise InputError(
                    f"Cannot delete {error.filename}: {reason(error)}. Close it if it is open."
                ) from None

    def set_aside(self) -> None:
        """Keep the latest work in a file of its own, so that other work can take its place."""
        self.wait()
        with self._writing:
            if not (self.is_on and self.is_saved):
                raise InputError(
                    "The present work is not saved on this machine, and would be lost. Save and "
                    "close it on the Project page first."
                )
            try:
                self.disk.set_aside()
            except OSError as error:
                raise InputError(
                    f"Cannot set {error.filename} aside: {reason(error)}. Close it if it is open."
                ) from None

    def _run(self) -> None:
        while True:
            began = time.monotonic()
            with self._asking:
                project, self._due = self._latest, False
            self._write(project)
            with self._asking:
                if not self._due:
                    self._idle.set()
                    return
            time.sleep(min(time.monotonic() - began, 2))  # leaves the machine to the solver

    def _write(self, project: Project) -> None:
        with self._writing:
            if not self.is_on or project is self._saved:
                return
            try:
                if project.is_empty:
                    self.disk.delete()
                else:
                    self.disk.write(project_bytes(project))
                self._saved, self.failure = project, ""
            except Exception as error:  # whatever it is, the planner must hear, and work goes on
                self.failure = reason(error) if isinstance(error, OSError) else repr(error)
