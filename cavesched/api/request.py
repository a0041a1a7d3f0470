"""What a planner asks to have loaded, and what comes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from cavesched.api.telling import Tell, silently
from cavesched.inputs.options import OnProgress, quietly
from cavesched.mine.columns import DrawColumns
from cavesched.settings.reading import ReadOptions
from cavesched.settings.scenario import Scenario


@dataclass(frozen=True)
class Request:
    """The file to schedule, changes by dotted key, the reading options, and the further files."""

    file: Path
    changes: Mapping[str, Any] = field(default_factory=dict)
    reading: ReadOptions = field(default_factory=ReadOptions)
    slices: Path | None = None
    drawpoints: Path | None = None
    draw_control: bool | None = None  # None leaves it to the kind of file
    history: Path | None = None
    openings: Path | None = None
    tell: Tell = silently
    progress: OnProgress = quietly

    @property
    def is_scenario(self) -> bool:
        return self.file.suffix.lower() == ".toml"


class Loaded(NamedTuple):
    """`given` holds the keys that were not suggested."""

    columns: DrawColumns
    scenario: Scenario
    given: list[str]
