"""A scenario's [flow] table: how broken rock moves when a plan is replayed.

It changes no schedule.
"""

from cavesched.common.fields import Settings, setting

LEAST_SPREAD, MOST_SPREAD = 0.05, 5.0


class FlowSettings(Settings):
    spread: float = setting(
        "Spread of the flow",
        "m",
        "How readily broken rock moves sideways, towards faster draw. It is about one to three "
        "fragment diameters. Fine rock has a small spread and narrow draw zones.",
        0.5,
        ge=LEAST_SPREAD,
        le=MOST_SPREAD,
    )
    opening: float = setting(
        "Width of the opening",
        "m",
        "Rock leaves through a square this wide at each drawpoint. For a drawbell, give the side "
        "of a square with the area of its top. At the spacing or more, the whole cell draws.",
        3.0,
        ge=1,
        le=200,
    )
    cell_size: float = setting(
        "Cell size of the flow",
        "m",
        "The flow is worked out on cells this wide, and the rock is followed in parcels up to "
        "twice as wide. Halving it takes about eight times as long.",
        1.5,
        ge=0.25,
        le=10,
    )
