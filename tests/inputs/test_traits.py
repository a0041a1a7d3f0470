"""Reading resource categories, recoveries and mined-out rock, from every kind of file."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from cavesched import InputError, read_columns
from cavesched.mine.makeup import MAIN, RECOVERED, TONNES, UNRATED, Part, origins
from cavesched.reports.csv_files import columns_csv, slices_csv
from tests.inputs.test_formats import reading
from tests.inputs.test_unused import BLOCKS, COLUMNS, SLICES, TABLES, doubts, read


def categories(entries, **options):
    """Those of the first blocks."""
    traits = read(BLOCKS, {"C": entries}, map={"category": "C"}, **options).data.traits
    return [traits.origins[each] for each in traits.origin[: len(entries)]]


def recoveries(entries, name="R"):
    found = read(BLOCKS, {name: entries}, map={"recovery": name})
    return found.data.traits.recoveries[MAIN][: len(entries)].tolist(), found


@pytest.mark.parametrize(
    "entries",
    [
        ("Measured", "INDICATED", "inferred", "Unclassified"),
        ("Medido", "Recurso Indicado", "Inferidos", "Sin clasificar"),
        ("Medida", "Indicada", "Recurso mineral inferido", "Não classificado"),
        ("1 - Measured", "2 - Indicated", "3 - Inferred", ""),
    ],
)
def test_categories_are_spelt_out_in_three_languages(entries):
    assert categories(entries) == ["measured", "indicated", "inferred", "unclassified"]


def test_no_code_is_guessed():
    entries = ("1", "01", "m", "Inf", "Measured+Indicated", "-1", "é", "e\u0301")
    codes = ["1", "1", "M", "INF", "MEASURED+INDICATED", "-1", "É", "É"]
    assert categories(entries) == [f"code {each}" for each in codes]


def test_unassigned_codes_and_empty_cells_name_their_rows():
    found = read(BLOCKS, {"C": ["1"] * 33 + ["", "9999", "9999"]}, map={"category": "C"})
    empty, codes = found.summary()["warnings"]
    assert "empty in 1 row (line 35)" in empty and empty in doubts(found)
    assert "'1' in 33 rows (lines 2–34); '9999' in 2 rows (lines 36–37)" in codes


@pytest.mark.parametrize(
    ("entries", "words"),
    [(range(36), "36 different entries"), (("Measured", "#REF!"), "failed formula")],
)
def test_what_can_be_no_category_is_refused(entries, words):
    with pytest.raises(InputError, match=words):
        categories(list(entries))


@pytest.mark.parametrize("entries", [(0.85, 0.6, 0, 1), (85, 60, 0, 100), ("85%", "60%", 0, 100)])
def test_a_recovery_is_a_share_or_a_per_cent(entries):
    figures, found = recoveries(entries)
    assert (figures, found.warnings) == ([0.85, 0.6, 0, 1], [])


def test_shares_under_a_header_in_per_cent_are_told_of():
    figures, found = recoveries((0.85, 0.6), "Rec (%)")
    assert figures == [0.85, 0.6] and "taken as shares" in doubts(found)[0]


@pytest.mark.parametrize("code", [-1, 9999, -99, "", 1e30])
def test_a_missing_recovery_names_its_rows(code):
    figures, found = recoveries([90] * 34 + [code] * 2)
    assert np.isnan(figures[-2:]).all() and figures[0] == 0.9
    assert "no recovery in 2 rows (lines 36–37)" in doubts(found)[0]


@pytest.mark.parametrize(
    ("last", "words"),
    [
        (104, "'104' in 1 row (line 37). A recovery lies between 0 and 100 %"),
        (-5, "'-5' in 1 row (line 37). A recovery lies between 0 and 100 %"),
        (0.87, "mixes shares and per cents. It has '0.87' in 1 row (line 37)"),
        ("high", "'high' in 1 row (line 37). That is no number"),
    ],
)
def test_a_wrong_recovery_is_refused_by_its_row(last, words):
    with pytest.raises(InputError, match=re.escape(words)):
        recoveries([90] * 35 + [last])


def test_small_per_cents_among_many_are_kept_with_a_warning():
    figures, found = recoveries((0.5, 3, 8, 90))
    assert figures == [0.005, 0.03, 0.08, 0.9] and "1 % or less in 9 rows" in found.warnings[0]


def test_each_metal_has_a_recovery_of_its_own():
    extra = {"Au (g/t)": (0.2,), "A": (80,), "B": (0.6,)}
    model = read(BLOCKS, extra, map={"recovery_Cu": "A", "recovery_gold": "B"}).data
    assert {name: each[0] for name, each in model.traits.recoveries.items()} == {"": 0.8, "Au": 0.6}
    with pytest.raises(InputError, match="no Ag grade is read"):
        read(BLOCKS, extra, map={"recovery_Ag": "B"})
    with pytest.raises(InputError, match="Two columns are chosen as the recovery of Cu"):
        read(BLOCKS, extra, map={"recovery_Cu": "A", "recovery": "B"})


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize(
    ("entries", "left"),
    [
        ((0, 0, 1), 2 / 3),
        (("", "No", "Sí"), 2 / 3),
        (("In situ", "Mined out", "unmined"), 2 / 3),
        ((0, 0.5, 1), 1 / 2),
        ((0, 50, 100), 1 / 2),
    ],
)
def test_mined_out_rock_holds_no_tonnes(kind, entries, left):
    found = read(TABLES[kind], {"M": entries}, map={"mined": "M"})
    assert found.data.tonnes.sum() == pytest.approx(left * read(TABLES[kind]).data.tonnes.sum())
    assert found.warnings == [] and any("takes out" in each for each in found.assumptions)


def test_a_mined_share_takes_its_share_of_the_value():
    columns = read(COLUMNS.assign(Value=900), {"M": (0, 0.25, 1)}, map={"mined": "M"}).data
    assert columns.value.tolist() == [900, 675] * 3


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([0] * 35 + [2019], "'2019' in 1 row (line 37)"),
        ([0] * 33 + [1, 2, 3], "'2', '3' in 2 rows (lines 36–37)"),
        (["no"] * 35 + ["maybe"], "'maybe' in 1 row (line 37)"),
        ([0] * 34 + [1, 50], "mixes shares and per cents"),
        ([1], "marks all rock"),
    ],
)
def test_what_is_no_flag_and_no_share_is_refused(entries, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(BLOCKS, {"M": entries}, map={"mined": "M"})


def test_a_code_for_no_data_is_not_mined_and_is_told_of():
    found = read(BLOCKS, {"M": [0] * 34 + [1, -1]}, map={"mined": "M"})
    assert (found.data.tonnes == 0).sum() == 1 and "'-1', in 1 row (line 37)" in doubts(found)[0]


def test_traits_are_read_with_decimal_commas_and_from_typed_files():
    table = BLOCKS.assign(C=np.resize([1.0, 2.0], 36), R=np.resize([85.5, np.nan], 36))
    table.to_parquet(typed := io.BytesIO())
    for data in (table.to_csv(index=False, sep=";", decimal=","), typed.getvalue()):
        traits = reading(data, map={"category": "C", "recovery": "R"}).data.traits
        assert (traits.origins, traits.recoveries[MAIN][0]) == (("code 1", "code 2"), 0.855)


def sliced():
    """Each column has Measured rock at 90 % under a slice of code 3 that has no recovery."""
    extra = {"C": ("Measured",) * 3 + ("3",), "R": (90, 90, 90, -1), "Cu": (1, 1, 1, 2)}
    return read(SLICES, extra, map={"category": "C", "recovery": "R"}).data.whole


def test_a_columns_makeup_is_that_of_its_slices():
    shares = {part: each[0] for part, each in sliced().makeup.items()}
    assert shares[Part("measured", TONNES)] == 0.75
    assert shares[Part("measured", RECOVERED)] == pytest.approx(0.9 * 3 / 5)
    assert shares[Part("code 3", UNRATED)] == pytest.approx(2 / 5)


def test_our_own_files_keep_the_makeup(tmp_path):
    columns = sliced()
    means = columns.at_mean_grades()
    (tmp_path / "c.csv").write_bytes(columns_csv(means))
    (tmp_path / "s.csv").write_bytes(slices_csv(columns))
    assert read_columns(tmp_path / "c.csv").fingerprint == means.fingerprint
    assert read_columns(tmp_path / "c.csv", tmp_path / "s.csv").fingerprint == columns.fingerprint
    plain = read_columns(tmp_path / "c.csv", map={"parts": "none"})
    assert not plain.makeup and plain.fingerprint != means.fingerprint


@pytest.mark.parametrize(("share", "words"), [(0.5, "do not add up"), (7, "no share from 0 to 1")])
def test_an_edited_makeup_is_refused(share, words):
    table = pd.read_csv(io.BytesIO(columns_csv(sliced().at_mean_grades())))
    table.loc[2, "part:measured:tonnes"] = share
    with pytest.raises(InputError, match=f"{words}.* line 4"):
        read(table)


def test_a_columns_category_holds_for_its_slices(tmp_path):
    columns = COLUMNS.assign(id=range(9), Tonnes=60_000, Cu=1, C=["Indicated"] * 8 + ["Inferred"])
    slices = SLICES.assign(id=np.repeat(range(9), 4), Cu=1)
    columns.to_csv(tmp_path / "c.csv", index=False)
    slices.to_csv(tmp_path / "s.csv", index=False)
    both = read_columns(tmp_path / "c.csv", tmp_path / "s.csv", map={"category": "C"})
    assert origins(both.makeup) == ["indicated", "inferred"]
    assert both.slices.makeup[Part("inferred", TONNES)].sum(axis=1).tolist() == [0] * 8 + [4]
