"""Compiled steps on continuous piecewise linear functions of the share drawn.

A function is the first `count` Corner records of an array, in order of share.
"""

import numpy as np

from cavesched.scheduling.auto.runtime.arrays import RecordList
from cavesched.scheduling.auto.runtime.kernel import helper
from cavesched.scheduling.auto.subproblem.bends import before_on
from cavesched.scheduling.auto.subproblem.records import Bend, Corner, Unit


@helper
def put(corners: RecordList[Corner], at: int, share: float, value: float) -> int:
    """Returns the next place."""
    corners[at].share, corners[at].value = share, value
    return at + 1


@helper
def between(left: Corner, right: Corner, share: float) -> float:
    """The value on the line between two corners, and the nearer one's beyond them."""
    if share <= left.share:
        return left.value
    if share >= right.share:
        return right.value
    return left.value + (share - left.share) / (right.share - left.share) * (
        right.value - left.value
    )


@helper
def best_reachable(
    unit: Unit,
    bends: RecordList[Bend],
    function: RecordList[Corner],
    count: int,
    hill: RecordList[Corner],
    best: RecordList[Corner],
) -> int:
    """Put into `best`, for each x, the function's maximum from `x + low` to `g(x)`.

    Take the function hill by hill. A hill's rising side is reached through g, its falling side
    through `+ low`, and its peak widens into a plateau between the two. The result is the highest
    of these widened hills. Returns its count of corners, which is at most 2.5 × `count` + 4, and
    one for each of g's bends.
    """
    size, i, k = 0, 0, unit.first_bend
    while True:
        while k < unit.last_bend and bends[k + 1].after <= function[i].share:
            k += 1
        rise = put(hill, 0, before_on(bends[k], function[i].share), function[i].value)
        while i + 1 < count and function[i + 1].value >= function[i].value:
            left, right = function[i], function[i + 1]
            while k < unit.last_bend and bends[k + 1].after < right.share:
                k += 1
                share = max(bends[k].before, hill[rise - 1].share)
                rise = put(hill, rise, share, between(left, right, bends[k].after))
            share = max(before_on(bends[k], right.share), hill[rise - 1].share)
            rise = put(hill, rise, share, right.value)
            i += 1
        edge = max(function[i].share - unit.low, hill[rise - 1].share)
        size = _overlay(best, size, hill, put(hill, rise, edge, function[i].value))
        while i + 1 < count and not function[i + 1].value >= function[i].value:  # NaN too
            i += 1
            size = put(best, size, max(function[i].share - unit.low, edge), function[i].value)
        if i + 1 >= count:
            return size


@helper
def _overlay(best: RecordList[Corner], size: int, hill: RecordList[Corner], rise: int) -> int:
    """Raise `best` to the next hill's rising side and plateau, and return its new count.

    Where the two overlap, `best` only falls and the hill only rises, so they cross once.
    """
    j, i, share = size - 1, 0, hill[0].share
    while j > 0 and best[j].share > share:
        j -= 1
    if j == size - 1:
        size = put(best, size, share, hill[0].value)
    else:
        lead = between(best[j], best[j + 1], share) - hill[0].value
        while lead > 0:
            onward = min(best[j + 1].share, hill[i + 1].share)
            then = between(best[j], best[j + 1], onward) - between(hill[i], hill[i + 1], onward)
            if then <= 0:
                share += (onward - share) * lead / (lead - then)
                break
            share, lead = onward, then
            if best[j + 1].share <= onward and j + 2 < size:
                j += 1
            elif best[j + 1].share > onward and i + 2 < rise:
                i += 1
            else:
                break
        value = max(between(best[j], best[j + 1], share), between(hill[i], hill[i + 1], share))
        size = put(best, j + 1, share, value)
    for k in range(i + 1, rise):
        size = put(best, size, max(hill[k].share, share), hill[k].value)
    return size


@helper
def thinned(function: RecordList[Corner], count: int, error: float) -> int:
    """Drop corners that lie within `error` of a line between others, and raise the rest by it.

    So the function never falls. Its shares must rise strictly. Returns the new count.
    """
    kept, least, most = 0, -np.inf, np.inf  # the slopes from the last kept corner that still fit
    for i in range(1, count):
        per = 1 / (function[i].share - function[kept].share)
        slope = (function[i].value - function[kept].value) * per
        if not least <= slope <= most:
            kept = put(function, kept + 1, function[i - 1].share, function[i - 1].value) - 1
            per, least, most = 1 / (function[i].share - function[kept].share), -np.inf, np.inf
            slope = (function[i].value - function[kept].value) * per
        least, most = max(least, slope - error * per), min(most, slope + error * per)
    size = put(function, kept + 1, function[count - 1].share, function[count - 1].value)
    for i in range(size if size < count else 0):
        function[i].value += error
    return size


@helper
def highest_within(
    function: RecordList[Corner], count: int, least: float, most: float, tilt: float
) -> tuple[float, float]:
    """The function's highest point from `least` to `most`, or else its nearest.

    `tilt` times the share is added to the function.
    """
    first, last = function[0].share, function[count - 1].share
    least, most = min(max(least, first), last), min(max(most, first), last)
    i = 0
    while i + 2 < count and function[i + 1].share <= least:
        i += 1
    best, value = least, between(function[i], function[min(i + 1, count - 1)], least)
    value += tilt * least
    while i + 1 < count and function[i].share < most:
        share = min(function[i + 1].share, most)
        there = between(function[i], function[i + 1], share) + tilt * share
        if there > value:
            best, value = share, there
        i += 1
    return best, value
