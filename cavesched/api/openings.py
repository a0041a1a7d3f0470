"""Giving draw columns the opening dates of a file."""

from pathlib import Path
from typing import Any

import pandas as pd

from cavesched.api.request import Request
from cavesched.common.errors import InputError
from cavesched.inputs.draws.loading import as_settings
from cavesched.inputs.openings.loading import with_dates_file
from cavesched.inputs.reading import file_bytes
from cavesched.mine.columns import DrawColumns
from cavesched.settings.draw_files import OpeningOptions
from cavesched.settings.scenario import Scenario
from cavesched.settings.table_options import AS_WE_WRITE
from cavesched.studies.site import Site


def read_openings(
    columns: DrawColumns, scenario: Scenario, dates: str | Path | pd.DataFrame, /, **options: Any
) -> DrawColumns:
    """The columns with these opening dates, in place of any that they had.

    The scenario gives the period length and the start year. `options` are the keys of an
    [openings] table, and come before the scenario's own.
    """
    own = (scenario.openings or OpeningOptions()).updated(OpeningOptions.dotted(options))
    if isinstance(dates, pd.DataFrame):
        path, data = Path("DataFrame"), dates.to_csv(index=any(dates.index.names)).encode()
        own = own.updated(AS_WE_WRITE)
    elif isinstance(dates, str | Path):
        path, data, columns = Path(dates), file_bytes(dates), columns.read_from(dates)
    else:
        raise InputError("Give the opening dates as a path or a DataFrame.")
    outside = columns.site.known_ground() if columns.site else {}
    return with_dates_file(columns, scenario, path, data, own, outside)[0]


def with_openings_file(
    request: Request, columns: DrawColumns, path: Path, scenario: Scenario, site: Site | None = None
) -> DrawColumns:
    """The same for a file that a request names. It hears all that was assumed."""
    options, outside = scenario.openings or OpeningOptions(), site.known_ground() if site else {}
    columns, read = with_dates_file(columns, scenario, path, file_bytes(path), options, outside)
    for lead, texts in (("  ", read.notes), ("Warning: ", read.warnings)):
        for text in texts:
            request.tell(f"{lead}Opening dates: {as_settings('openings', text)}")
    return columns.read_from(path)
