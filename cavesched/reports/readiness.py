"""What the result's files need that does not depend on the schedule, done during the solve."""

import threading
from contextlib import suppress
from importlib import import_module

from cavesched.mine.columns import DrawColumns
from cavesched.reports.figures import versions
from cavesched.reports.folder import data_copies
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario


class Readiness:
    """It begins at once, while the solver starts up on one core and leaves the other free."""

    def __init__(self, columns: DrawColumns, scenario: Scenario) -> None:
        self._unsolved = Schedule(columns, scenario)
        self._copies: dict[str, bytes] | None = None
        self._thread = threading.Thread(target=self._prepare, daemon=True)
        self._thread.start()

    def _prepare(self) -> None:
        with suppress(Exception):  # writing the files meets the same error, and reports it
            self._copies = data_copies(self._unsolved)
            columns = self._unsolved.columns
            _ = columns.cells, columns.areas, columns.spacing, versions()
            for name in ("board.report", "drawing", "workbook"):
                import_module(f"cavesched.reports.{name}")
            import_module("cavesched.reports.documents.page").TEMPLATES.get_template(
                "document.html"
            )
            import_module("cavesched.reports.documents.pdf").fonts()
            import_module("PIL.ImageDraw")
            if self._unsolved.scenario.finance:
                import_module("scipy.optimize")  # for the IRR

    def copies(self) -> dict[str, bytes] | None:
        """Wait for it all, and give the result's copies of the data."""
        self._thread.join()
        return self._copies
