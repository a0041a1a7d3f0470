"""The fast method's parameters. None of them affects whether a schedule or a bound is valid.

Times are estimated seconds. A temperature or a penalty is a multiple of the annealer's usual one,
and a pair of them is a range to draw from. Tolerances for rounding stay with their code.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

Ends = tuple[float, float]


class MoveParameters(NamedTuple):
    """The odds of each kind of move. The rest of the moves only change a unit's rates."""

    shift: float = 0.6  # a move changes a unit's start
    reshape: float = 0.8  # it changes the start or the life
    swap: float = 0.4  # a second unit makes the opposite change
    multiplier_rate: float = 0.1  # the damping of the multipliers' step after each sweep


@dataclass(frozen=True)
class AnnealingParameters:
    """One run of the annealer: it cools, and then freezes until the rows hold."""

    temperature: float = 0.05  # the usual one, in a period's cash, if one unit filled a period
    cooling: float = 0.01  # the last temperature over the first
    penalty_growth: float = 20  # the last penalty over the first
    pair_penalty: float = 0.015  # at first, as a share of what the tonnes in excess are worth
    pair_penalty_growth: float = 30
    stages: int = 20  # the fewest steps of the temperature
    moves_per_stage: int = 30_000  # the most
    margin: float = 2e-3  # how far inside a limit on tonnes it aims, in one unit's tonnes
    front_repair: Ends = 0.4, 0.15  # the progress until the front is first repaired, and again
    # The same for levelling. Until then a new solution is free of the rules that need it.
    levelling: Ends = 0.6, 0.2
    once_levelled: float = 8  # the factor on the pair rows' penalty from then on
    shut_offs: int = 24  # the levels among which each unit's total is chosen, before levelling
    life_repairs: int = 8  # the most periods by which levelling changes a life
    overtaking: bool = True  # in that repair, units may pass one that does not fit
    freeze_rounds: int = 40
    local_sweeps: int = 30  # in a round, of the units around the pair rows if only those are broken
    freeze_growth: Ends = 1.03, 1.6  # of the penalty in a round: where a row holds, and where not
    pair_freeze_growth: Ends = 1.2, 2
    step_penalty: float = 1  # for any breach of a rigid row, in the end, as a temperature
    tail: float = 0.35  # the largest share of the tonnes that is given up for being off grade
    lean_share: float = 0.15  # of the units, given up at a time if the whole plan is off grade
    cuts: int = 4  # how often a tail is cut off, or a pause closed, in one run
    pause_cost: float = 1e-3  # the share of the NPV given up to close a pause in development


@dataclass(frozen=True)
class SearchParameters:
    """The strategies, and how they share the time."""

    disabled: frozenset[str] = frozenset()  # the names of strategies to leave out
    first_moves: int = 300_000  # in the first run of the annealer
    first_sweeps: Ends = 120, 1_500  # the limits on its sweeps
    sweep_growth: float = 1.3  # from each round to the next
    most_sweeps: int = 6_000
    polish_sweeps: int = 200  # at the end of a dive
    few_units: int = 599  # with fewer, each choice weighs more, so the tail is annealed more often
    vast_units: int = 5_000  # with so many, there is no time to cool from a high temperature
    interlocked_units: int = 600  # so many hold each other in place under a pair rule
    temperature: Ends = 0.1, 1.5  # for a solution that is good already
    low_temperature: Ends = 0.03, 0.2  # the same in those two cases, and in short periods
    restart_temperature: Ends = 0.3, 3
    penalty: Ends = 0.4, 3
    # The time for MILP neighbourhoods, over that for annealing.
    milp_share: float = 0.1
    milp_share_to_repair: float = 0.6
    opening_care: Ends = 1, 30  # for a margin on grade, when the opening is repaired
    milp_draws: int = 1_200  # the draw variables in one neighbourhood
    milp_nodes: int = 30


@dataclass(frozen=True)
class LinearParameters:
    """The LP that sets the rates, and the MILP of a neighbourhood."""

    breach_cost: float = 300  # of breaking a row by its typical size, in a period's cash
    draws: int = 2_000  # the draw variables of an LP; a larger mine is sampled
    draws_per_period: int = 40  # or so many for each period, if that is more
    draws_with_pairs: int = 500
    draws_per_period_with_pairs: int = 15
    around_breaches: int = 60  # the most broken rows whose units join the sample
    edges: bool = True  # each period's leanest and richest units join it too
    of_a_group: int = 12  # the units that join it for each broken row of a group
    trust_region: float = 0.08  # how far a draw may stray from where its secant is true, in shares
    exact_rounds: int = 6  # the most LPs on the profiles' own pieces
    opening_units: int = 3_000  # the most in the MILP of the first period
    opening_nodes: int = 500
    nearly_tight: float = 0.85  # a pair row joins the model once it is used to this share


@dataclass(frozen=True)
class AggregationParameters:
    """The aggregate model of a large mine, with patches of units and longer periods."""

    patches: int = 400
    life: int = 12  # the longest, in its periods
    least_size: int = 3  # fewer units are not joined
    least_stride: int = 4  # nor are fewer periods
    search_seconds: float = 5  # at a time
    bundle_steps: int = 150  # at a node
    tolerance: float = 3e-4  # of its bound
    proxy_units: int = 5_000  # from this size on, it stands in for the nodes of the tree
    proxy_gap: float = 3e-3  # until a node's gap is less than this share of its bound
    proxy_error: float = 0.5  # or its bound lies this share of the gap above the proxy's
    sketch: float = 4e-3  # the tolerance of its profiles


@dataclass(frozen=True)
class PropagationParameters:
    """The windows and lags that follow from the limits."""

    longest_lag: int = 3  # in periods
    lags_per_unit: int = 2  # of each length
    most_lagged_units: int = 1_200  # in a larger mine, a few branches do the same sooner
    most_crowding_cells: int = 30_000_000  # units × members of the groups that give delays
    most_chain_cells: int = 50_000_000  # units × chains; beyond it only direct arcs are known


@dataclass(frozen=True)
class BundleParameters:
    """The proximal bundle method. A step size is in a period's cash for each unit of a row."""

    first_step: float = 0.1
    step_range: Ends = 1e-4, 1e6
    serious: float = 0.05  # the centre moves if the value falls by this share of what was expected
    good: float = 0.5  # and with this share, the step grows
    growth: float = 2
    patience: int = 4  # the null steps after which it may shrink
    shrinkage: float = 0.6
    idle_planes: int = 40  # how many are kept without a weight, the newest first
    # Each row has a factor on the step size. It shrinks when its multiplier turns back in a serious
    # step, and grows when it goes on in the same direction.
    row_growth: Ends = 0.6, 1.5
    row_range: Ends = 1 / 30, 1e3
    pair_step: float = 0.2  # the step size of a pair row, beside that of a limit on its scale
    exact_cells: int = 200  # with more pair rows, the master problem is solved only roughly
    separated_solutions: int = 3  # the heaviest, which are searched for broken pair rows


@dataclass(frozen=True)
class FocusParameters:
    """Narrow windows in which a large mine's multipliers are sought."""

    least_starts: int = 6_000  # with fewer to choose from, a focus saves less than it costs
    rounds: int = 8  # the most at one node
    steps: int = 30  # in the first round; each later one has so many more
    first_fall: float = 0.02  # of the bound; a focus that falls further has left out too much
    root_patience: float = (
        5  # the root gives a bound each time that it has spent the cost of so many
    )


@dataclass(frozen=True)
class TreeParameters:
    """Branch and bound. A node's gap is its bound less the best NPV."""

    bundle_steps: int = 400  # the most at one node
    tolerance: float = 0.05  # a node is solved to this share of its gap
    largest_gap: float = 0.04  # no more of a gap counts there than this share of the bound
    gap_in_units: float = 100  # or, under R16 and R18, than so many units' part of it
    unsettled: float = 1e-2  # an estimate that breaks a row by this much needs further steps
    broken: float = 1e-3  # and by this much, an exact node before any branch on draws
    early_guide: bool = True  # under R16 and R18, the root guides the search before it is solved
    loose: float = 0.25  # once a sketch costs this share of the gap, a finer one takes over
    unpaid: float = 0.3  # evading this share of the gap in fixed cost calls for a branch on that
    near_the_top: float = 0.7  # a node with less of the highest gap waits for those under way
    memory: float = 5e8  # the bytes of solutions that open nodes may hold
    separation_steps: int = 20  # between two searches for broken pair rows


@dataclass(frozen=True)
class DiveParameters:
    first_node: int = 16  # the nodes to solve before the first dive
    depth: int = 40
    bundle_steps: int = 60  # the most after each branch
    tolerance: float = 0.02  # of the gap
    agreed: float = 0.06  # the periods by which starts may still differ, on a discounted average
    share: Ends = 0.04, 0.3  # the time for dives, over that for nodes
    share_growth: Ends = 0.7, 2  # after a dive that found nothing better, and one that did


@dataclass(frozen=True)
class SharingParameters:
    """How the tasks share the threads."""

    nodes_if_small: int = 2  # at once; these are mostly Python, which runs on one thread at a time
    nodes_if_large: int = 6
    least_search: float = 0.3  # the time for the search, over that for all other tasks
    pairs_pace: bool = True  # under a pair rule it gets as much as all those, whatever it gains
    search_turns: int = 3  # at a time, as it needs news less often


@dataclass(frozen=True)
class Parameters:
    seed: int = 0
    moves: MoveParameters = MoveParameters()  # noqa: RUF009
    annealing: AnnealingParameters = AnnealingParameters()
    search: SearchParameters = SearchParameters()
    linear: LinearParameters = LinearParameters()
    aggregation: AggregationParameters = AggregationParameters()
    propagation: PropagationParameters = PropagationParameters()
    bundle: BundleParameters = BundleParameters()
    focus: FocusParameters = FocusParameters()
    tree: TreeParameters = TreeParameters()
    dive: DiveParameters = DiveParameters()
    sharing: SharingParameters = SharingParameters()

    def updated(self, changes: Mapping[str, Any]) -> "Parameters":
        """With new values by dotted name, such as `{"focus.least_starts": 0}`."""
        changed = self
        for key, value in changes.items():
            name, _, field = key.partition(".")
            if field and isinstance(part := getattr(changed, name), MoveParameters):
                value = part._replace(**{field: value})
            elif field:
                value = replace(part, **{field: value})
            changed = replace(changed, **{name: value})
        return changed


DEFAULTS = Parameters()
