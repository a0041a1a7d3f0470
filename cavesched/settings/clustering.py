"""How draw columns are to be grouped."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cavesched.common.errors import InputError
from cavesched.common.fields import Settings, setting
from cavesched.common.messages import Key, Message

Attribute = Literal["distance", "draw_rate", "grade", "tonnes", "value"]


Positive = Annotated[int, Field(ge=1, le=10**9)]


class Clustering(Settings):
    max_clusters: tuple[Positive, ...] | None = setting(
        "Clusters", "clusters", "For each step, the count at which merging stops.", None,
        min_length=1, max_length=6,
    )  # fmt: skip
    max_columns: tuple[Positive, ...] | None = setting(
        "Largest cluster", "columns", "For each step, the most columns in one cluster.", None,
        min_length=1, max_length=6,
    )  # fmt: skip
    attributes: tuple[Attribute, ...] | None = setting(
        "Group by",
        "",
        "For each step, what should be alike within a cluster, besides position.",
        None,
        min_length=1,
        max_length=6,
    )
    floor: float = setting(
        "Similarity floor",
        "",
        "Differences below this share of the largest hardly count. A low floor gives strips "
        "along the front; a high one gives compact patches.",
        0.2,
        ge=1e-9,
        le=1,
    )
    use_file: bool = setting(
        "Use the file's clusters", "", "Keep the clusters of the file's cluster column.", True
    )

    @model_validator(mode="after")
    def _same_steps(self) -> Self:
        lists = (self.max_clusters, self.max_columns, self.attributes)
        if len({len(entries) for entries in lists if entries}) > 1:
            raise InputError(
                Message(
                    Key("max_clusters"),
                    ", ",
                    Key("max_columns"),
                    " and ",
                    Key("attributes"),
                    " need one entry each for every step",
                )
            )
        return self


USUAL_ATTRIBUTES: tuple[Attribute, ...] = (
    "distance", "draw_rate", "grade", "value", "tonnes", "grade",
)  # fmt: skip


def completed(settings: Clustering, count: int, least: int = 0) -> Clustering:
    """Fill in absent caps and attributes for a footprint of `count` columns.

    With no cap at all, aim at about 100 clusters of at most 25 columns, as the paper does, or
    at the `least` count if that is more.
    """
    clusters, columns = settings.max_clusters, settings.max_columns
    steps = len(clusters or columns or settings.attributes or "123")
    if clusters is None and columns is None:
        last = max(min(count, max(least, 100)), math.ceil(count / 25))
        clusters = tuple(math.ceil(last / 3.3**k) for k in reversed(range(steps)))
        columns = tuple(min(math.ceil(1.4 * count / each), count) for each in clusters)
    return settings.updated(
        {
            "max_clusters": clusters or (1,) * steps,
            "max_columns": columns or (count,) * steps,
            "attributes": settings.attributes or USUAL_ATTRIBUTES[:steps],
        }
    )
