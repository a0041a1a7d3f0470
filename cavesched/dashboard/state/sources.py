"""Uploaded files, as far as they can be read."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cavesched.common.errors import Answers, ChoiceNeeded, InputError, Question
from cavesched.common.memory import Memory
from cavesched.inputs.loading import with_slices
from cavesched.inputs.native import refuse_native
from cavesched.inputs.options import OnProgress, part_of, quietly
from cavesched.inputs.reading import Reading, interpret
from cavesched.inputs.slice_file import SliceFile
from cavesched.inputs.table import Table
from cavesched.inputs.tabulating import read_table
from cavesched.mine.columns import DrawColumns
from cavesched.settings.reading import REALISATION, ReadOptions
from cavesched.studies.choices import Ground, Source


@dataclass(frozen=True, eq=False)
class Read:
    """How far a file could be read. It has either a `reading` or `faults`.

    `parts` are its sheets, files or elements, where there is a choice. `answers` would settle
    its faults.
    """

    source: Source
    table: Table | None
    reading: Reading | None = None
    faults: Sequence[str] = ()
    parts: Sequence[str] = ()
    answers: Answers = field(default_factory=dict)


def read_in_force(ground: Ground, memory: Memory, progress: OnProgress = quietly) -> Read | None:
    """The source, with its slice file. If either fails, the faults are that one's."""
    source, beside = ground.source, ground.slice_file
    if source is None:
        return None
    main = memory("source", source, lambda: read_file(source, source.options, memory, progress))
    if beside is None or (reading := main.reading) is None:
        return main

    def joined() -> Read:
        units = source.options.picked(("length_unit", "mass_unit", "grade_unit"))
        options = beside.options.updated({**units, **beside.options.to_dict(), "kind": "slices"})
        options = options.updated({"map": options.map | source.options.for_slices().map})
        slices = read_file(beside, options, memory, progress)
        try:
            return (
                replace(main, reading=with_slices(reading, slices.reading))
                if slices.reading
                else slices
            )
        except InputError as error:
            return replace(slices, reading=None, faults=error.faults)

    return memory("joined", (source, beside), joined)


def read_file(source: Source, options: ReadOptions, memory: Memory, progress: OnProgress) -> Read:
    table = None
    try:
        refuse_native(source.data, source.name)
        key = (
            source.data,
            options.separator,
            options.encoding,
            options.sheet,
            options.cell_order,
            options.kind in ("slices", "draw_columns") and options.kind,
            options.map.get(REALISATION),
        )
        table = memory(
            "table", key, lambda: read_table(source.data, options, part_of(progress, 0, 0.5))
        )
        reading = interpret(table, options, part_of(progress, 0.5, 1))
    except InputError as error:
        parts = error.parts if isinstance(error, ChoiceNeeded) else table.parts if table else ()
        answers = error.answers if isinstance(error, Question) else {}
        return Read(source, table, faults=error.faults, parts=parts, answers=answers)
    if isinstance(data := reading.data, DrawColumns):
        data = replace(data, source=source.name)
    elif isinstance(data, SliceFile):
        data = replace(data, whole=replace(data.whole, source=source.name))
    return Read(source, table, replace(reading, data=data), parts=table.parts)
