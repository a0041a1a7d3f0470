"""The records that the subproblem's kernels read and write. Draws are shares of a unit's tonnes."""

from cavesched.scheduling.auto.runtime.arrays import Record

SLACK = 1e-9  # of a unit's tonnes, for rounding


class Unit(Record):
    """A cluster or a drawpoint."""

    tonnes: float
    area: float
    grade: float
    worth: float  # the value of a mean tonne
    opening: float  # the cost of opening it
    low: float  # the least and the most that it draws in a period
    high: float
    first_least: float  # the same in its opening period; all its past, if it has begun
    first_most: float
    required: float  # what R12 asks of it
    shortest: int  # its life in periods
    longest: int
    begun: int  # it has drawn in the history
    # The paper's ramps, as lines from the share before a period to the most after it.
    up_slope: float
    up_base: float
    down_slope: float
    down_base: float
    kink_up: float
    kink_down: float
    timed: int  # it is under a rate table instead
    sliced: int  # it has a profile, from point `first` to point `last`
    first: int
    last: int
    value_error: float  # the most by which its true value lies above that profile
    step_error: float  # what thinning may add to its value at each age, before discounting
    first_bend: int
    last_bend: int
    first_link: int
    end_link: int  # one past its last link


class Point(Record):
    """A point of a profile: the value and metal below a share, and their slopes beyond it.

    There is one for each stream, and those differ only in their metal.
    """

    share: float
    value: float
    metal: float
    value_slope: float
    metal_slope: float
    error: float  # the true metal lies within this of the profile


class Link(Record):
    """What a scope other than the whole mine counts of a unit, as in `Scopes`."""

    scope: int
    tonnes: float
    active: float
    area: float
    stream: int
    grade: float  # the mean in that stream


class Range(Record):
    """The share that can have been drawn by the end of some age."""

    least: float
    most: float


class Corner(Record):
    """A corner of a piecewise linear function of the share drawn."""

    share: float
    value: float


class Bend(Record):
    """From the share `before` a period on, the most `after` it rises at `slope`."""

    before: float
    after: float
    slope: float
    back: float  # 1 / slope


class Band(Record):
    """For one age of a unit: the range wished for its draw, and for the share drawn by then."""

    least: float
    most: float
    least_drawn: float
    most_drawn: float
    # `fit` works these out from the later ages: the same range, and what R12 needs by then.
    lower: float
    upper: float
    needed: float


class Span(Record):
    """The periods in which a unit may start and end."""

    first_start: int
    last_start: int
    first_end: int
    last_end: int


class Cost(Record):
    """A period's discount factor, and what the multipliers charge for each use in it.

    A scope has one for each period. So has a unit, for each of its streams; those after the first
    charge only for metal.
    """

    discount: float
    tonnes: float
    metal: float
    active: float
    new: float
    area: float
    change: float
    # From the pair rows, for a unit.
    full: float  # for being in full draw
    rebate: float  # on each share that it draws in its opening period


class Charge(Record):
    """What pair rows charge a unit in a period, for each share; only `full` is a fixed amount."""

    draw: float
    drawn: float  # by the end of the period, while it is active
    full_draw: float  # the same two in full draw alone
    full_drawn: float
    full: float
    tonnes: float  # its cost for each tonne, without any of these


class Usage(Record):
    """What a scope uses in a period. A ledger holds these by scope and period."""

    tonnes: float
    metal: float
    active: float
    new: float
    area: float
    change: float
    discount: float
    premium: float  # on its metal, discounted
    # The annealer's own, kept here so that a move reads one record for each period.
    temperature: float
    pair_penalty: float
    cost: float  # of the scope's rows, before and after a move
    new_cost: float
