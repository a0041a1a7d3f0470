"""Realisations in each form give the same model, and those that are unsound a clear message."""

import io

import numpy as np
import pandas as pd
import pytest

from cavesched import InputError
from cavesched.common import ceilings
from cavesched.inputs import parquet, tabulating
from tests.inputs.test_formats import reading

COUNT = 4
STEPS = np.indices((5, 4, 3)).reshape(3, -1).T[:, ::-1]  # east first, as in a GSLIB grid
PLACES = pd.DataFrame(STEPS * (20.0, 20.0, 15.0) + (1010, 5010, 307.5), columns=list("XYZ"))
BLOCKS = PLACES.assign(Density=2.7)
TREND = 0.3 + 0.2 * STEPS.sum(axis=1)
GRADES = (TREND * np.random.default_rng(1).uniform(0.7, 1.3, (COUNT, len(BLOCKS)))).round(3)
MEAN = GRADES.mean(axis=0)
MAPPED = {"map": {"realisation": "Sim"}}


def stacked(grades=GRADES, **more):
    tables = [BLOCKS.assign(Sim=n, Cu=each) for n, each in enumerate(grades, 1)]
    return pd.concat(tables, ignore_index=True).assign(**more)


def beside(pattern, grades=GRADES, first=1, **more):
    return BLOCKS.assign(**more, **{pattern.format(n): e for n, e in enumerate(grades, first)})


def grid(count=COUNT):
    rows = "".join(f"{each} 2.7\n" for each in GRADES.ravel())
    return f"Simulations\n2 3 4 5 1010 5010 307.5 20 20 15 {count}\nCu\nDensity\n{rows}"


def sgems_grid():
    names = "".join(f"cu__real{number}\n" for number in range(COUNT))
    rows = "".join(" ".join(map(str, each)) + "\n" for each in GRADES.T)
    return f"grid (3x4x5)\n{COUNT}\n{names}{rows}"


def read(table, **options):
    return reading(
        table if isinstance(table, str | bytes) else table.to_csv(index=False), **options
    )


def simulated(found, metal=None):
    """Realisations × blocks, in the order of the grid."""
    model = found.data
    order = np.lexsort(model.centres.T)
    own = (model.realisations.grades(n, model.grades) for n in range(len(model.realisations)))
    return np.array([each[metal or model.metal][order] for each in own])


@pytest.fixture(params=["whole", "in pieces"])
def pieces(request, monkeypatch):
    if request.param == "in pieces":
        monkeypatch.setattr(tabulating, "_FIRST_PIECE", 400)
        monkeypatch.setattr(tabulating, "_PIECE", 700)
        monkeypatch.setattr(parquet, "_PIECE_ROWS", 37)


def as_parquet(table):
    table.to_parquet(file := io.BytesIO())
    return file.getvalue()


FORMS = {
    "stacked": (stacked(), MAPPED),
    "by block": (stacked().sort_values(["Z", "X", "Y", "Sim"]), MAPPED),
    "named": (stacked().replace({"Sim": {1: "a", 2: "b", 3: "c", 4: "d"}}), MAPPED),
    "excel": (stacked().to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n"), MAPPED),
    "utf-16": (stacked().to_csv(index=False).encode("utf-16"), MAPPED),
    "numbered headers": (
        stacked().set_axis([f"Field{number}" for number in range(1, 7)], axis=1),
        {
            "map": dict(zip([*"xyz", "density", "realisation", "grade"], "123456", strict=True)),
            "metal": "Cu",
        },
    ),
    "parquet": (as_parquet(stacked()), MAPPED),
    "grid": (grid(), {}),
    "sgems grid": (
        sgems_grid(),
        {"origin": "1010,5010,307.5", "block_size": "20x20x15", "density": 2.7},
    ),
    "cu_1": (beside("cu_{}"), {}),
    "sgems": (beside("cu__real{}", first=0), {}),
    "padded": (beside("CUSIM{:03}"), {}),
    "with a unit": (beside("Cu_sim{} (%)"), {}),
    "beside an estimate": (beside("cu_{}", Cu=TREND), {}),
    "of no metal": (beside("sim{}", Cu=TREND), {}),
    "chosen": (beside("v{}"), {"map": {"realisation": "v2"}, "metal": "Cu"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_realisations(form, pieces):
    table, options = FORMS[form]
    found = read(table, **options)
    assert (found.warnings, found.unused, found.data.metal) == ([], [], "Cu")
    assert found.data.tonnes.sum() == pytest.approx(60 * 6000 * 2.7)
    assert found.data.mean_grade == pytest.approx(GRADES.mean())
    assert simulated(found) == pytest.approx(GRADES)
    assert found.summary()["realisations"] == COUNT
    assert "rests on their mean" in " ".join(found.assumptions)


def test_files_that_were_joined_keep_their_headers_out(pieces):
    text = "".join(own.to_csv(index=False) for _, own in stacked().groupby("Sim"))
    found = read(text, **MAPPED)
    assert simulated(found) == pytest.approx(GRADES)
    assert found.warnings == ["Left out as notes or metadata: lines 62, 123, 184."]


def test_further_metals_are_simulated_or_not():
    gold = beside("au_{} (g/t)", GRADES / 2).drop(columns=list(BLOCKS))
    for table, options in (
        (beside("cu_{}").join(gold).assign(Mo=0.02), {}),
        (stacked(Au=GRADES.ravel() / 2, Mo=0.02), MAPPED),
    ):
        found = read(table, **options)
        assert simulated(found, "Au") == pytest.approx(GRADES / 2)
        assert simulated(found, "Mo") == pytest.approx(np.full(GRADES.shape, 0.02))


def test_a_converted_unit_and_a_dropped_block_reach_the_realisations():
    table = beside("cu_{} (kg/t)", GRADES * 10)
    table.loc[7, "Density"] = np.nan
    assert simulated(read(table)) == pytest.approx(np.delete(GRADES, 7, axis=1))


def test_simulated_tonnes_keep_each_realisations_metal():
    density = np.random.default_rng(2).uniform(2.5, 2.9, GRADES.shape).round(2)
    found = read(stacked(Density=density.ravel()), **MAPPED)
    assert found.data.tonnes == pytest.approx(6000 * density.mean(axis=0))
    assert simulated(found) * found.data.tonnes == pytest.approx(GRADES * density * 6000)


def test_blocks_that_no_realisation_has_keep_the_estimate():
    grades = GRADES.copy()
    grades[:, :5] = -999
    found = read(beside("cu_{}", grades, Cu=TREND))
    assert simulated(found)[:, :5] == pytest.approx(np.tile(TREND[:5], (COUNT, 1)))


def changed(row, column, cell):
    table = stacked().astype(object)
    table.loc[row, column] = cell
    return table


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (stacked().drop([130, 131]), r"Realisation 3 lacks 2 of the 60 blocks, .* line 12\."),
        (stacked().drop([3]), "Realisation 1 lacks 1 of the 60"),
        (pd.concat([stacked(), stacked()[70:71]]), "Realisation 2 repeats 1 of the 60"),
        (changed(200, "Cu", -999), "no grade in realisation 4 for 1 block"),
        (changed(200, "Cu", "high"), "Line 202, column 'Cu': 'high' is not a number"),
        (changed(200, "Sim", ""), "Line 202, column 'Sim': the realisation is missing"),
        (changed(200, "X", "far"), "Line 202, column 'X': 'far' is not a number"),
        (stacked().to_csv(index=False) + "1,2,3,4,5,6,7\n", "line 242 do not match"),
        (stacked().drop(columns=["Z", "Density"]).assign(Tonnes=9), "only from a block model"),
    ],
)
def test_unsound_stacked_realisations_are_refused(table, words, pieces):
    with pytest.raises(InputError, match=words):
        read(table, **MAPPED)


def test_a_realisation_beside_others_may_not_lack_blocks():
    grades = GRADES.copy()
    grades[2, 10:13] = np.nan
    words = "no grade in 'cu_3' for 3 blocks that other realisations have: lines 12–14"
    with pytest.raises(InputError, match=words):
        read(beside("cu_{}", grades))
    found = read(beside("cu_{}", grades, Cu=TREND))
    assert words in found.data.doubts[0] and found.data.realisations is None


@pytest.mark.parametrize(
    ("table", "options", "words", "is_used"),
    [
        (beside("cu_{}", Cu=MEAN / 1.1), {}, "is 10 % above the", True),
        (beside("cu_{}", Cu=MEAN * 2), {}, "is 50 % below the", False),
        (beside("cu_{}", Cu=MEAN * 2), {"map": {"realisation": "cu_1"}}, "50 % below", True),
        (beside("cu_{}", Cu=MEAN[::-1]), {}, "does not follow 'Cu'", False),
        (beside("cu_{}", GRADES * [[1], [1], [10], [1]]), {}, "Realisation 3 holds", True),
        (
            stacked(Cu_ok=np.tile(MEAN / 1.2, COUNT)),
            MAPPED,
            "20 % above the",
            True,
        ),
        (stacked([MEAN] * COUNT), MAPPED, "is the same in all realisations", False),
        (
            stacked(Rec=np.repeat([80, 81, 82, 83], 60)),
            {"map": MAPPED["map"] | {"recovery": "Rec"}},
            "For 'Rec', each block's first row counts",
            True,
        ),
        (grid(5), {}, "the header gives 5 realisations", True),
    ],
)
def test_doubtful_realisations_get_a_warning_that_stays(table, options, words, is_used):
    model = read(table, **options).data
    assert any(words in each for each in model.doubts)
    assert bool(model.realisations) == is_used


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (beside("cu_{}", Cu=TREND), {"map": {"realisation": "none"}}),
        (beside("cu_{}", Cu=TREND), {"map": {"grade": "Cu"}}),
        (beside("cu_{}", GRADES[:2], Cu=TREND), {}),
        (beside("cu_{}", first=2019, Cu=TREND), {}),
        (beside("Pass{}", Cu=TREND), {}),
    ],
)
def test_an_estimate_stays_where_it_is_chosen_or_the_others_may_be_anything(table, options):
    found = read(table, **options)
    assert found.data.realisations is None and found.warnings == []
    assert found.data.grades["Cu"] == pytest.approx(TREND)


@pytest.mark.parametrize(("limit", "most"), [("REALISATIONS", 3), ("SIMULATED_GRADES", 239)])
@pytest.mark.parametrize("form", ["stacked", "grid", "cu_1"])
def test_the_limits_are_stated(monkeypatch, form, limit, most):
    monkeypatch.setattr(ceilings, limit, most)
    with pytest.raises(InputError, match=f"more than {most} .* which is the limit"):
        read(FORMS[form][0], **FORMS[form][1])


def test_a_file_of_too_many_rows_still_names_its_realisations(monkeypatch):
    monkeypatch.setattr(tabulating, "_FIRST_PIECE", 400)
    monkeypatch.setattr(tabulating, "_PIECE", 700)
    monkeypatch.setattr(ceilings, "ROWS", 100)
    with pytest.raises(InputError, match="--map realisation=Sim"):
        read(stacked())
    assert simulated(read(stacked(), **MAPPED)) == pytest.approx(GRADES)
