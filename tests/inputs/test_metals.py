"""No metal is mispriced or dropped in silence."""

import numpy as np
import pytest

from cavesched import InputError, load_scenario, read_columns, solve, suggest, write_results
from cavesched.inputs.names import understand
from cavesched.mine.pricing_doubts import pricing_doubts
from cavesched.reports import figures
from cavesched.reports.board.report import report_html
from tests.inputs.test_block_model import blocks, read

OUNCE = 31.1034768
COLUMNS = "x,y,tonnes,{}\n" + "".join(f"{20 * n},0,100000,0.5,0.{n + 3}\n" for n in range(4))


def with_grades(**grades):
    return blocks().drop(columns="Cu").assign(**grades)


@pytest.mark.parametrize(
    ("header", "metal", "unit"),
    [
        *((each, "Au", "g/t") for each in ["Au_gt", "gt_Au", "AuGT", "AU_G_T", "Au_gt_ok"]),
        *((each, "Cu", "%") for each in ["pct_cu", "CuPct", "%Cu", "Cu_pc", "Cu wt%"]),
        ("grade_gt", "", "g/t"),
        ("ppmMo", "Mo", "ppm"),
        ("Ag_ozt", "Ag", "oz/t"),
        ("cu_rec_pct", None, "%"),
        ("pt_id", None, None),
    ],
)
def test_a_unit_wherever_it_stands(header, metal, unit):
    assert (understand(header).metal, understand(header).unit) == (metal, unit)


@pytest.mark.parametrize(
    ("header", "unit", "grade"),
    [("Au_ppb", "g/t", 0.008), ("Mo (lb/st)", "%", 0.4), ("Diamonds_cpt", "cpht", 800)],
)
def test_units_that_are_converted(header, unit, grade):
    result = read(with_grades(**{header: 8}))
    assert (result.grade_unit, result.data.mean_grade) == (unit, pytest.approx(grade))


def test_a_grade_of_unknown_metal_is_a_question_until_it_is_answered():
    table = with_grades(ley=0.5)
    assert "Which metal is 'ley'" in read(table).summary()["warnings"][0]
    summary = read(table, metal="tin").summary()
    assert (summary["metal"], summary["warnings"]) == ("Sn", [])
    with pytest.raises(InputError, match="given as Zn, but the main grade, 'Cu', is Cu"):
        read(blocks(), metal="Zn")


@pytest.mark.parametrize(
    ("header", "given", "words"),
    [
        ("grade", {}, "priced as copper in %"),
        ("grade_gt", {}, "priced as gold in g/t"),
        ("grade", {"economics.metal": "U3O8"}, "No price is known for U3O8"),
        ("grade", {"economics.price": 9}, ""),
        ("Cu", {}, ""),
        ("grade", {"economics.metal": "zinc"}, ""),
        ("Au_gt", {"economics.metal": "Gold"}, ""),
    ],
)
def test_a_borrowed_price_is_a_warning(header, given, words):
    economics = suggest(read(COLUMNS.format(f"{header},other")).data, given).economics
    doubts = pricing_doubts(economics, {})
    assert len(doubts) == bool(words) and words in "".join(doubts)


@pytest.mark.parametrize(
    ("grades", "options", "main"),
    [
        ({"Zn_pct": 9, "Cu_pct": 0.1}, {}, "Zn"),
        ({"CU": 0.1, "NI": 1.2, "CO": 0.05}, {}, "Ni"),
        ({"Zn_pct": 9, "Cu_pct": 0.1}, {"metal": "Cu"}, "Cu"),
        ({"Zn_pct": 9, "Cu_pct": 0.1}, {"map": {"grade": "Cu_pct"}}, "Cu"),
        ({"Zn_pct": 3, "Cu_pct": 0.6}, {}, "Cu"),
        ({"Zn": 80, "Cu": 0.1}, {}, "Cu"),  # that zinc is in ppm
        ({"Au_gt": 3, "Cu": 0.05}, {}, "Cu"),  # that gold is counted anyway
        ({"Zn": 5, "Pb": 2}, {"metal": "lead"}, "Pb"),
    ],
)
def test_trace_copper_does_not_lead(grades, options, main):
    model = read(with_grades(**grades), **options).data
    assert (model.metal, len(model.grades)) == (main, len(grades))
    assert model.mean_grade == pytest.approx(
        next(grade for name, grade in grades.items() if understand(name).metal == main)
    )


def test_metals_that_are_not_read():
    assert "Au is not read" in read(blocks().assign(Au_final2=1)).data.doubts[0]
    assert "'Au_ok' or 'Au_nn'" in read(blocks().assign(Au_ok=1, Au_nn=1)).data.doubts[0]
    assert read(blocks().assign(Au_final2=1), map={"grade_Au": "none"}).data.doubts == ()
    assert read(blocks().assign(AG_GPT=34.3, AG_OPT=1)).data.units["Ag"] == "g/t"
    assert "richer than any ore" in read(with_grades(Au=400)).data.doubts[0]


def test_an_equivalent_grade_gets_no_by_products():
    model = read(blocks().assign(CuEq=1, Au_gt=1), map={"grade": "CuEq"}).data
    assert (list(model.grades), model.doubts) == (["Cu"], ())


def test_by_products_by_name_get_their_own_terms_and_the_datas_unit():
    columns = read(COLUMNS.format("Cu,Mo_ppm")).data
    for named in ("Mo", ["Mo"], [{"metal": "Mo"}]):
        (terms,) = suggest(columns, {"economics.by_products": named}).economics.by_products
        assert (terms.grade_unit, terms.price, terms.price_unit) == ("ppm", 18, "lb")
    wrong = suggest(columns, {"economics.by_products": [{"metal": "Mo", "price": 20}]}).economics
    assert "gives Mo in ppm, but it is priced as %" in pricing_doubts(wrong, {"Mo": "ppm"})[0]


def test_a_schedule_says_what_idle_gold_would_add_and_counts_it_when_asked(tmp_path):
    columns = read(COLUMNS.format("Cu,Au")).data
    schedule = solve(columns, suggest(columns))
    by_period = np.array([0.3, 0.4, 0.5, 0.6]) @ schedule.tonnes * 0.7 * 1990 / OUNCE
    gain = by_period @ 1.1 ** -np.arange(1.0, len(by_period) + 1)
    warning = figures.summary(schedule)["warnings"][0]
    assert f"would add {gain / 1e6:.2f} M$" in warning and "by_products=Au" in warning
    assert "Au is in the data" in report_html(schedule).decode().partition("<h2>Assumptions")[0]
    write_results(schedule, tmp_path, reports=False)
    counted = solve(*load_scenario(tmp_path / "scenario.toml", {"economics.by_products": "Au"}))
    assert counted.bound >= (schedule.npv + gain) * (1 - 1e-6)
    assert figures.unpriced(counted) == []


def test_a_further_metal_without_a_unit_says_so_until_it_is_given_one(tmp_path):
    (path := tmp_path / "columns.csv").write_text(COLUMNS.format("Cu_pct,Mo"))

    def figures_with(**options):
        columns = read_columns(path, **options)
        return figures.key_figures(solve(columns, suggest(columns, {"curve.min_depletion": 1})))

    assert figures_with()["grade_Mo"].text == "0.450 (unit not given)"
    given = figures_with(units={"mo": "%"})
    assert (given["grade_Mo"].text, given["metal_Mo"].text) == ("0.450 %", "1,800 t")
