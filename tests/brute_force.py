"""The optimum of a tiny mine with mean grades, by trying every start and life."""

import itertools

import numpy as np
from scipy.optimize import linprog
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import cdist

from cavesched.mine.geometry import positions
from cavesched.scheduling.building import build_problem
from cavesched.settings.sectors import Sector


def curve_rows(held, low, high, curve, life):
    """R8 to R11 on the draws of one life, as A·d ≤ b, straight from their statement."""
    m, f = curve.ramp_up_end, curve.ramp_down_start
    own, so_far = np.eye(life), np.tri(life)
    rows = [(own, np.r_[low, [high] * (life - 1)]), (-own, [-low] * life), (so_far[-1:], [held])]
    if m * held > high:
        rise = (high - low) / (m * held - low)
        rows.append((own - rise * so_far, [low - rise * low] * life))
    if f < 1:
        fall = (high - low) / ((1 - f) * held)
        rows.append((own + fall * so_far, [high + fall * f * held] * life))
    return np.vstack([a for a, _ in rows]), np.concatenate([b for _, b in rows])


def owed(held, low, high, curve):
    """R12, with 'all that the curve allows' found by an LP for each life."""
    lives = range(1, curve.max_life + 1)
    most = [linprog(-np.ones(n), *curve_rows(held, low, high, curve, n)).fun for n in lives]
    return min(curve.min_depletion * held, max(-each for each in most if each is not None))


def going_on(held, low, high, curve, drawn, periods):
    """The same rows for so many further periods of a unit that has `drawn` some tonnes."""
    rows, most = curve_rows(held, low, high, curve, periods + 1)
    own = np.abs(rows[:, 1:]).any(axis=1)
    return rows[own, 1:], (most - rows[:, 0] * drawn)[own]


def still_owed(held, low, high, curve, drawn, periods):
    lives = range(1, periods + 1)
    most = [linprog(-np.ones(n), *going_on(held, low, high, curve, drawn, n)).fun for n in lives]
    reach = max((-each for each in most if each is not None), default=0)
    return min(curve.min_depletion * held - drawn, reach)


def by_period(given, absent, periods):
    given = np.atleast_1d(absent if given is None else given).astype(float)
    return np.r_[given, np.full(periods, given[-1])][:periods]


def order_of(columns, scenario, labels):
    """Pairs of units of which the first opens no later, the neighbours, and each first period."""
    table, size = scenario.sectors, np.bincount(labels)
    named = np.full(len(labels), "") if table is None else columns.labels["sector"]
    sector, position = named[np.unique(labels, return_index=True)[1]], np.zeros(len(labels))
    own = {name: (table or {}).get(name, Sector()) for name in named}
    for name, each in own.items():
        position[named == name] = positions(
            columns.xy[named == name], each.advance(scenario.advance)
        )
    position = np.bincount(labels, position) / size
    near = cdist(columns.xy, columns.xy) <= scenario.advance.adjacency_radius
    near &= named[:, None] == named
    neighbours = {(a, b) for a, b in labels[np.argwhere(near)].tolist() if a != b}
    before = [(a, b) for a, b in neighbours if position[a] < position[b] - 0.5]
    for a, b in itertools.permutations(range(len(size)), 2):
        lead = own[sector[b]].advance(scenario.advance).max_lead
        far = sector[a] == sector[b] and lead is not None and position[a] < position[b] - lead
        before += [(a, b)] * bool(far or sector[a] in (own[sector[b]].after or ()))
    return before, neighbours, np.array([(own[name].first_period or 1) - 1 for name in sector])


def limited(columns, scenario):
    """The limits of the whole mine and of each group, with its drawpoints and its grades."""
    everyone = np.ones(len(columns), bool)
    yield scenario.production, everyone, columns.grade
    for group in scenario.groups or ():
        named = columns.labels[group.column] if group.column else everyone
        for name in [group.name] if group.name else set(named):
            yield group, named == name, columns.by_products.get(group.metal, columns.grade)


def worth_of(columns, scenario):
    """Drawpoints × periods, for one tonne. Grades are in % and prices by the tonne."""
    terms, periods = scenario.economics, scenario.production.periods
    if terms.value_from == "file":
        return np.outer(columns.value / columns.tonnes, np.ones(periods))
    grades = columns.grade, *(columns.by_products[each.metal] for each in terms.by_products)
    revenue = sum(
        np.outer(grade / 100 * each.recovery, by_period(each.price, 0, periods) - each.selling_cost)
        for grade, each in zip(grades, terms.metals, strict=True)
    )
    return revenue * (1 - (terms.royalty or 0)) - terms.mining_cost - terms.processing_cost


def keeps_company_dates_and_lifts(columns, scenario, start, life):
    """R22 to R24, for each drawpoint's first planned period and its count of such periods."""
    history, dates, table = columns.history, columns.openings, scenario.sectors
    named = np.full(len(columns), "") if table is None else columns.labels["sector"]
    near = cdist(columns.xy, columns.xy) <= scenario.advance.adjacency_radius
    draws = [set(range(first, first + count)) for first, count in zip(start, life, strict=True)]
    is_new = ~history.begun if history else np.ones(len(columns), bool)
    can_draw = is_new | (history.is_open if history else True)
    for a in range(len(columns)):
        others = [b for b in np.flatnonzero(near[a]) if b != a]
        beside = [b for b in others if named[b] == named[a] and can_draw[b]]
        least = min(scenario.curve.min_active_neighbours or 0, len(beside))
        if any(sum(t in draws[b] for b in beside) < least for t in draws[a]):
            return False
        opens = start[a] + 1 if life[a] else np.inf
        if is_new[a] and dates and not dates.not_before[a] < opens <= dates.by[a]:
            return False
        above = (table or {}).get(named[a], Sector()).under or ()
        if is_new[a] and any(t + 1 >= opens for b in others if named[b] in above for t in draws[b]):
            return False
    return True


def trimmed_heights(height, neighbours, step):
    moves = np.where(np.eye(len(height)), 0, np.inf)
    for a, b in neighbours:
        moves[a, b] = 1
    return (height + step * floyd_warshall(moves)).min(axis=1)


def brute_force(columns, scenario, labels):
    """The best NPV over every start and life, with an LP for the rates; −∞ if there is none."""
    problem = build_problem(columns.with_openings(None), scenario, labels)
    units, limit, periods = problem.units, problem.limits, problem.periods
    sizes = list(zip(units.tonnes, units.curves.low, units.curves.high, strict=True))
    needs = [owed(*size, scenario.curve) for size in sizes]
    past, history = columns.past, columns.history
    spans = [
        (start, life)
        for start in range(past, periods)
        for life in range(1, min(scenario.curve.max_life, periods - start) + 1)
    ] + [(periods, 0)] * (not problem.open_all)
    before, neighbours, first = order_of(columns, scenario, labels)
    options, new_one = [spans] * len(units), np.ones(len(units), bool)
    so_far, enough = history.drawn if history else np.zeros(len(units)), np.full(len(units), np.inf)
    if step := scenario.curve.max_height_step:
        per_metre = np.bincount(labels, columns.tonnes / columns.height)
        enough = per_metre * trimmed_heights(units.tonnes / per_metre, neighbours, step)
        needs = np.minimum(needs, enough)
    for u in np.flatnonzero(history.begun) if history else ():
        left = max(scenario.curve.max_life - history.lived[u], 0) * history.is_open[u]
        needs[u], new_one[u] = still_owed(*sizes[u], scenario.curve, history.drawn[u], left), False
        needs[u] = min(needs[u], enough[u] - so_far[u])
        options[u] = [(past, n) for n in range(int(needs[u] > 1e-7), min(left, periods - past) + 1)]
    before = [(a, b) for a, b in before if new_one[a] and new_one[b]]
    rate, ahead = scenario.economics.discount_rate, np.arange(1, periods + 1) - past
    discount = (ahead > 0) / (1 + rate) ** ahead.astype(float)
    area, worth = np.bincount(labels, columns.areas), worth_of(columns, scenario)
    # Units × drawpoints: what each drawpoint gives of a tonne of its unit.
    gives = (labels == np.arange(len(units))[:, None]) * columns.tonnes / units.tonnes[:, None]
    change = by_period(scenario.production.max_area_change, np.inf, 1)
    best, every = -np.inf, np.arange(periods)
    for choice in itertools.product(*options):
        start, life = np.array(choice).T
        opens = np.where(new_one, start, periods)
        cells = [(u, t) for u in range(len(units)) for t in range(start[u], start[u] + life[u])]
        unit, period = np.array(cells, int).reshape(-1, 2).T
        new = np.bincount(opens, minlength=periods + 1)[:periods]
        opened = np.bincount(opens, area, periods + 1)[:periods].round(6)
        broken = (
            any(start[a] > start[b] for a, b in before)
            or not keeps_company_dates_and_lifts(columns, scenario, start[labels], life[labels])
            or ((opens < first) & (life > 0) & (opens < periods)).any()
            or (np.abs(np.diff(opened[past:])) > change).any()
            or (np.bincount(period, minlength=periods) > limit["max_active"]).any()
            or ((new > limit["max_new"]) | (new < limit["min_new"])).any()
        )
        during, a, b = (period == every[:, None]).astype(float), [], []
        for table, inside, grade in limited(columns, scenario) if not broken else ():

            def span(name, most=1e9, table=table):
                given = (getattr(table, f"{side}_{name}", None) for side in ("min", "max"))
                pairs = zip(given, (0, most), strict=True)
                return [np.where(ahead > 0, by_period(*each, periods), each[1]) for each in pairs]

            counted = {
                "new_area": (inside * columns.areas @ (opens[labels, None] == every)).round(6),
                "active": during @ ((gives > 0) @ inside.astype(int))[unit],
            }
            broken |= any(((n < span(k)[0]) | (n > span(k)[1])).any() for k, n in counted.items())
            tonnes, metal = (during * (gives @ (inside * each))[unit] for each in (1, grade))
            (least, most), (lean, rich) = span("tonnes"), span("grade", 9)
            a += [tonnes, -tonnes, lean[:, None] * tonnes - metal, metal - rich[:, None] * tonnes]
            b += [most, -least, np.zeros(2 * periods)]
        if broken:
            continue
        for u in np.flatnonzero(life):
            rows, most = curve_rows(*sizes[u], scenario.curve, life[u])
            if not new_one[u]:
                rows, most = going_on(*sizes[u], scenario.curve, history.drawn[u], life[u])
            a.append(np.vstack([rows, -np.ones(life[u])]) @ np.eye(len(cells))[unit == u])
            b.append(np.r_[most, 1e-7 - needs[u]])
        full = {
            cell: k
            for k, cell in enumerate(cells)
            if new_one[cell[0]] <= cell[1] - start[cell[0]] < life[cell[0]] - 1
        }
        for (u, v), t in itertools.product(neighbours, range(periods)):
            if (ratio := scenario.curve.max_draw_ratio) and (u, t) in full and (v, t) in full:
                own, other = np.eye(len(cells))[[full[u, t], full[v, t]]]
                a.append([own - ratio * area[u] / area[v] * other])
                b.append([0])
        for (u, v), t in itertools.product(neighbours if step else (), range(periods)):
            if (u, t) in cells and (life[v] > 0 if new_one[v] else history.is_open[v]):
                own, other = (((unit == w) & (period <= t)) / per_metre[w] for w in (u, v))
                apart = so_far[u] / per_metre[u] - so_far[v] / per_metre[v]
                a.append([own - other])
                b.append([max(step, apart) - apart + 1e-9])
        if not cells:
            best = max(best, -np.inf if np.concatenate(b).min() < 0 else 0.0)
            continue
        earns = (gives @ worth)[unit, period] * discount[period]
        result = linprog(-earns, np.vstack(a), np.concatenate(b))
        if result.status == 0:
            fixed = (scenario.economics.fixed_cost or 0) * discount[: period.max() + 1].sum()
            opening = problem.opening_cost @ np.r_[discount, 0][opens]
            best = max(best, -result.fun - opening - fixed)
    return best
