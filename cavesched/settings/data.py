"""The files that a scenario names."""

from typing import Self

from pydantic import model_validator

from cavesched.common.errors import InputError
from cavesched.common.fields import Settings, setting
from cavesched.common.messages import Key, Message


class Data(Settings):
    draw_columns: str | None = setting(
        "Draw-column file", "", "The path of the draw columns, relative to the scenario file.", None
    )
    slices: str | None = setting(
        "Slice file",
        "",
        "The path of the columns' grade by height, relative to the scenario file.",
        None,
    )
    history: str | None = setting(
        "History file", "", "The path of the draw so far, relative to the scenario file.", None
    )
    openings: str | None = setting(
        "Opening dates",
        "",
        "The path of each drawpoint's earliest and latest opening, relative to the scenario file.",
        None,
    )
    block_model: str | None = setting(
        "Block model", "", "The path of a block model, relative to the scenario file.", None
    )
    drawpoints: str | None = setting(
        "Drawpoint file", "", "The path of your own layout under the block model.", None
    )
    ids: str | None = setting(
        "File of ids",
        "",
        "The path of an earlier footprint's ids and positions. The same ground keeps those ids.",
        None,
    )
    suggest: bool | None = setting(
        "Suggest what is left out",
        "",
        "With a block model this is true. If it is false, a limit that is left out does not bind.",
        None,
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.block_model is not None and (self.draw_columns, self.slices) != (None, None):
            other = Key("draw_columns" if self.draw_columns is not None else "slices")
            lead = "a block model gives the draw columns and their slices, so remove either "
            raise InputError(Message(lead, Key("block_model"), " or ", other))
        return self
