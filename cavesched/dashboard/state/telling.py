"""What changed with a planner's action, beyond what they set themselves."""

from dataclasses import dataclass

from cavesched.common.dotted import is_among
from cavesched.settings.scenario import PARTS, Scenario
from cavesched.settings.wording import changes_between
from cavesched.studies.choices import Choices


@dataclass(frozen=True, eq=False)
class Told:
    """`changes` has a sentence for each setting. The `notes` and `warnings` are of a new footprint.

    The limits were `held` if the footprint changed and they were not suggested anew.
    """

    changes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    is_recut: bool = False
    held: bool = False


def side_effects(
    before: Choices, asked: Choices, after: Choices, is_recut: bool
) -> tuple[str, ...]:
    """`asked` are the choices as the action left them, and `after` as they then settled."""
    then, now = before.latest, after.settled
    if then is None or now is None or _file(before) is not _file(after):
        return ()
    own = [key for key, value in asked.settings.items() if before.settings.get(key, ...) != value]
    keys = [key for key in then.scenario.differences(now.scenario) if not is_among(key, own)]
    if is_recut:  # the notes tell of ground that has come or gone
        keys = [key for key in keys if not _is_of_other_ground(key, then.scenario, now.scenario)]
    return tuple(changes_between(then.scenario, now.scenario, keys))


def _is_of_other_ground(key: str, then: Scenario, now: Scenario) -> bool:
    sector = key.rpartition(".")[0]
    in_both = key.startswith("sectors.") and then.get(sector) and now.get(sector)
    return key.startswith(PARTS) and not in_both


def _file(choices: Choices) -> bytes | None:
    return choices.ground.source.data if choices.ground.source else None
