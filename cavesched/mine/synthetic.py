"""Seeded synthetic deposits, for examples, tests and benchmarks. None is a real mine."""

from collections.abc import Callable

import numpy as np

from cavesched.mine.columns import DrawColumns
from cavesched.mine.slices import Slices

# Grade against the share of a column's height. `peak` is where its richest rock lies.
PROFILES: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "diluted": lambda at, peak: 0.35 + np.exp(-(((at - 0.6 * peak) / 0.4) ** 2)),
    "falling": lambda at, peak: 1.25 - at ** (0.6 + 2 * peak),
    "rising": lambda at, peak: 0.4 + at ** (0.6 + 2 * peak),
    "band": lambda at, peak: 0.2 + np.exp(-(((at - 0.35 - 0.6 * peak) / 0.16) ** 2)),
    "layered": lambda at, peak: 1 + 0.6 * np.cos(14 * at + 9 * peak),
}


def synthetic_columns(
    count: int = 2_487,
    seed: int = 0,
    bodies: int = 1,
    mean_tonnes: float = 323_000.0,
    mean_grade: float = 0.36,
    waste_share: float = 0.03,
    elongation: float = 1.8,
    slices: int = 0,
    profile: str = "diluted",
) -> DrawColumns:
    """A copper footprint on a staggered 18 × 15 m layout, tallest and richest near its cores.

    About `waste_share` of the columns have a negative value. Each has that many `slices`, whose
    grades follow one of PROFILES.
    """
    random = np.random.default_rng(seed)
    parts, east = [], 0.0
    for size in np.diff(np.linspace(0, count, bodies + 1).round().astype(int)):
        xy, depth = _body(random, int(size), elongation)
        xy[:, 0] += np.ceil((east - xy[:, 0].min()) / 18) * 18
        east = xy[:, 0].max() + 120
        parts.append(np.column_stack([xy, depth]))
    table = np.vstack(parts)
    table = table[np.lexsort((table[:, 0], table[:, 1]))]
    xy, depth = table[:, :2] - table[:, :2].min(axis=0) + (1_000, 5_000), table[:, 2]
    reach = 5 * np.sqrt(count / bodies)
    tonnes = (0.65 + 0.55 * np.sqrt(depth)) * np.exp(0.08 * _field(random, xy, reach))
    tonnes *= np.exp(0.015 * random.normal(size=count))
    tonnes = np.round(tonnes * mean_tonnes / tonnes.mean())
    grade = (0.8 + 0.4 * depth) * np.exp(0.16 * _field(random, xy, 0.7 * reach))
    grade *= np.exp(0.03 * random.normal(size=count))
    grade = np.round(grade * mean_grade * tonnes.sum() / (grade @ tonnes), 4)
    break_even = np.quantile(grade, waste_share) if waste_share else 0.8 * grade.min()
    columns = DrawColumns(
        ids=np.array([f"DP{number:05d}" for number in range(1, count + 1)]),
        x=xy[:, 0],
        y=xy[:, 1],
        tonnes=tonnes,
        grade=grade,
        value=np.round(69 * (grade - break_even) * tonnes),
        height=np.round(tonnes / (18 * 15 * 2.6), 1),
        metal="Cu",
        grade_unit="%",
    )
    if not slices:
        return columns
    assert columns.height is not None
    at, peak = (np.arange(slices) + 0.5) / slices, 0.4 + 0.15 * np.tanh(_field(random, xy, reach))
    rock = np.exp(0.03 * random.normal(size=(count, slices)))
    rock = np.diff(np.round(rock.cumsum(axis=1) * (tonnes / rock.sum(axis=1))[:, None]), prepend=0)
    rich = PROFILES[profile](at, peak[:, None]) * np.exp(0.05 * random.normal(size=rock.shape))
    rich = np.round(rich * (grade * tonnes / (rich * rock).sum(axis=1))[:, None], 4)
    top = np.round(np.outer(columns.height, np.arange(1, slices + 1) / slices), 1)
    return columns.with_slices(Slices(top, rock, rich, np.round(69 * (rich - break_even) * rock)))


def synthetic_blocks(
    shape: tuple[int, int, int] = (44, 40, 32), size: float = 20.0, seed: int = 0
) -> dict[str, np.ndarray]:
    """The columns of a block-model file for an upright copper-gold porphyry."""
    random = np.random.default_rng(seed)
    index = np.indices(shape).reshape(3, -1).T
    xyz = (index + 0.5) * size + (2_000, 7_000, 1_200)
    offset = ((index + 0.5) / shape - (0.5, 0.5, 0.5)) / (0.3, 0.33, 0.36)
    core = np.exp(-(((offset**2).sum(axis=1)) ** 1.5))
    copper = (0.04 + 0.95 * core) * np.exp(0.22 * _field(random, xyz, 0.12 * size * shape[0], 16))
    gold = 0.3 * copper * np.exp(0.3 * _field(random, xyz, 0.2 * size * shape[0], 8))
    return {
        "X": xyz[:, 0],
        "Y": xyz[:, 1],
        "Z": xyz[:, 2],
        "Density (t/m3)": np.round(2.6 + 0.12 * core, 3),
        "Cu (%)": np.round(copper * np.exp(0.08 * random.normal(size=len(xyz))), 4),
        "Au (g/t)": np.round(gold, 4),
    }


def with_realisations(
    blocks: dict[str, np.ndarray], count: int = 20, seed: int = 0
) -> dict[str, np.ndarray]:
    """Those blocks with an even `count` of made-up realisations of their copper, side by side.

    They are no conditional simulation. They come in pairs, either side of the model's grade.
    """
    random, copper = np.random.default_rng(seed), blocks["Cu (%)"]
    xyz, grades = np.column_stack([blocks[axis] for axis in "XYZ"]), []
    for _ in range(count // 2):
        error = np.round(
            copper * np.tanh(0.2 * _field(random, xyz, 0.09 * np.ptp(xyz[:, 0]), 12)), 4
        )
        grades += [np.round(copper + error, 4), np.round(copper - error, 4)]
    return blocks | {f"Cu_sim{number} (%)": each for number, each in enumerate(grades, 1)}


def with_categories(blocks: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Those blocks with a resource category in words. It gets less sure away from the centre."""
    zone = np.digitize(np.linalg.norm(_from_the_centre(blocks), axis=1), (0.2, 0.36))
    return blocks | {"Category": np.array(["Measured", "Indicated", "Inferred"])[zone]}


def _from_the_centre(blocks: dict[str, np.ndarray]) -> np.ndarray:
    """As shares of the model's extent along each axis."""
    xyz = np.column_stack([blocks[axis] for axis in "XYZ"])
    return (xyz - xyz.mean(axis=0)) / np.ptp(xyz, axis=0)


def with_traits(blocks: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Those blocks with arsenic, a code for the category, recoveries, and a mined-out pit.

    Codes 1 to 3 lie ever further from the centre, and 9999 beyond them.
    """
    offset = _from_the_centre(blocks)
    zone = np.digitize(np.linalg.norm(offset, axis=1), (0.15, 0.27, 0.45))
    copper = blocks["Cu (%)"]
    return blocks | {
        "As (ppm)": np.round(400 * copper * (1 + offset[:, 0])),
        "RESCAT": np.array([1, 2, 3, 9999])[zone],
        "Cu_rec": np.where(zone < 3, np.round(78 + 12 * np.minimum(copper, 1), 1), -1),
        "Au_rec": np.round(0.65 + 0.2 * offset[:, 2], 3),
        "MINED": (offset[:, 2] > 0.3 + np.hypot(*offset.T[:2])).astype(int),
    }


def _body(
    random: np.random.Generator, count: int, elongation: float
) -> tuple[np.ndarray, np.ndarray]:
    """The `count` layout points nearest a centre, and how deep inside the outline each lies."""
    half = int(np.sqrt(count * max(elongation, 1 / elongation))) + 3
    column, row = np.indices((2 * half, 2 * half)).reshape(2, -1) - half
    xy = np.column_stack([18.0 * column + 9 * (row % 2), 15.0 * row])
    angle = np.arctan2(xy[:, 1] / elongation, xy[:, 0])
    lobes = sum(0.06 * np.cos(k * angle + random.uniform(0, 2 * np.pi)) for k in (2, 3, 4))
    radius = np.hypot(xy[:, 0], xy[:, 1] / elongation) / (1 + lobes)
    inside = np.argsort(radius, kind="stable")[:count]
    return xy[inside], 1 - (radius[inside] / (radius[inside].max() + 1)) ** 2


def _field(
    random: np.random.Generator, points: np.ndarray, reach: float, waves: int = 40
) -> np.ndarray:
    """A smooth random field with unit variance, as a sum of waves."""
    field = np.zeros(len(points))
    for _ in range(waves):
        field += np.cos(
            points @ random.normal(0, 1 / reach, points.shape[1]) + random.uniform(0, 7)
        )
    return field * np.sqrt(2 / waves)
