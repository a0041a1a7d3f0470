"""The errors that users are meant to see."""

from collections.abc import Iterable


class InputError(ValueError):
    """A file or a setting cannot be used. `faults` says, one by one, what to change."""

    def __init__(self, faults: str | Iterable[str]) -> None:
        self.faults = [faults] if isinstance(faults, str) else list(faults)
        super().__init__("\n".join(self.faults))
