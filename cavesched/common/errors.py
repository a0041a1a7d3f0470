"""The errors that users are meant to see."""

from collections.abc import Iterable, Mapping

Answers = Mapping[str, Mapping[str, object]]


class InputError(ValueError):
    """A file or a setting cannot be used. `faults` says, one by one, what to change."""

    def __init__(self, faults: str | Iterable[str]) -> None:
        self.faults = [faults] if isinstance(faults, str) else list(faults)
        super().__init__("\n".join(self.faults))


class Question(InputError):
    """A file could mean several things. `answers` gives the reading options of each, by label."""

    def __init__(self, faults: str | Iterable[str], answers: Answers) -> None:
        super().__init__(faults)
        self.answers = answers


class ChoiceNeeded(InputError):
    """A file has several parts that could be meant: sheets, files or elements."""

    def __init__(self, fault: str, parts: Iterable[str] = ()) -> None:
        super().__init__(fault)
        self.parts = tuple(parts)


def unexpected(error: BaseException) -> str:
    """What to tell a user of an error that is no fault of their input."""
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Use a smaller model, or fewer drawpoints or periods."
    return (
        f"cavesched met a fault of its own ({type(error).__name__}: {error}). Undo the last change "
        "and try again. To report it, set CAVESCHED_DEBUG=1, which shows the details."
    )
