"""The report for a board, in both its forms."""

import io
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import cavesched
from cavesched import InputError, solve, suggest, write_report
from cavesched.mine.synthetic import synthetic_blocks, synthetic_columns, with_traits
from cavesched.reports.board.report import board_report, report_html, report_pdf
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.documents.blocks import Listing, table
from cavesched.reports.finance.cash_cost import CashCosts
from cavesched.reports.tables import Field, shortened, text_field
from cavesched.reports.tail import tail_warnings
from cavesched.reports.workbook import workbook_bytes
from tests.dashboard.test_labels import RAW
from tests.mines import BASE, columns_of, row_of
from tests.pictures import heights_of, pages_of, words_of
from tests.programs import recalculated

# Two columns of 1 Mt give 1 Mt a year, at 1 % Cu and 0.5 g/t Au. That is 8,000 t of copper for
# 72 M$ and 250 kg of gold for 8 M$ a year, at a cost of 12 M$.
GOLD = {"metal": "Au", "grade_unit": "g/t", "price": 32, "price_unit": "g", "recovery": 0.5}
BY_HAND = BASE.updated(
    {
        "economics": {
            "discount_rate": 0.1, "metal": "Cu", "price": 1e4, "price_unit": "t", "recovery": 0.8,
            "selling_cost": 1e3, "mining_cost": 4, "processing_cost": 6, "fixed_cost": 2e6,
            "by_products": [GOLD | {"selling_cost": 0}],
        },
        "curve.min_rate": 5e5, "curve.max_rate": 5e5, "production.max_tonnes": 1e6,
        "finance": {"capital": [100e6, 0, 0, 0, 0, 0], "construction_years": 1},
    }
)  # fmt: skip


@pytest.fixture(scope="module")
def by_hand():
    columns = columns_of([(0, 0), (0, 10)], [1e6] * 2, [1] * 2, [0] * 2)
    return solve(replace(columns, value=None, by_products={"Au": np.full(2, 0.5)}), BY_HAND)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A block model with categories and a column that is not used, and every kind of study."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "model.csv").write_bytes(csv_bytes(with_traits(synthetic_blocks((12, 12, 14)))))
    (folder / "mine.toml").write_text(
        '[data]\nblock_model = "model.csv"\n[reading]\nmap = { category = "RESCAT" }\n'
        '[reserves]\nmeasured = ["1"]\nindicated = ["2"]\ninferred = ["3"]\n'
        '[solver]\nmethod = "sequence"\n[finance]\ncapital = [60e6]\ncapital_capacity = 1e6\n'
    )
    mine = cavesched.load_scenario(folder / "mine.toml")
    run = solve(*mine)
    sizes = cavesched.sweep(*mine, {"production.max_tonnes": "-20%,0%,+20%"})
    risk, flow = cavesched.risk(*mine, run, suggest_ranges=True), cavesched.flow(*mine, run)
    return mine, run, [sizes, risk, flow]


def tables_in(schedule, chapter):
    (own,) = (each for each in board_report(schedule).chapters if each.title == chapter)
    return [each for each in own.blocks if isinstance(each, Listing)]


def test_the_first_page_has_the_figures_worked_out_by_hand(by_hand):
    npv = -100 / 1.1 + 68 / 1.1**2 + 68 / 1.1**3
    wanted = (
        f"NPV after capital and tax {npv:.1f} M$ discounted at 10 % a year", "IRR 23.2 %",
        "Payback 3 years", "Capital 100 M$", "Plant size 1 Mt/year", "Mine life 2 years",
        "2.00 Mt at 1.000 % Cu and 0.500 g/t Au", "Cu 10,000 $/t; Au 32 $/g",
        "cash cost of Cu is 1,500 $/t after by-product credits", "Reserve not stated",
        "NPV range not studied", "No tax is entered",
    )  # fmt: skip
    page = words_of(report_html(by_hand)).partition("Ore inventory")[0]
    for first in (pages_of(report_pdf(by_hand))[0], page):
        assert [
            each for each in wanted if each.replace(" ", "") not in first.replace(" ", "")
        ] == []
        assert "bound" not in first.lower() and "Solve time" not in first


def test_the_production_profile_reads_off_its_axes(by_hand):
    pictures = next(e for e in board_report(by_hand).chapters[0].blocks if e.kind == "pictures")
    left, right = re.split(r'(?=<text [^>]*"start" class="tick")', pictures.svgs[1], maxsplit=1)
    tonnes = heights_of(left + re.sub('class="tick"', "", right))["Ore"]
    grade = heights_of(re.sub('class="tick"', "", left) + right)["Head grade"]
    assert (tonnes, grade) == (pytest.approx([0, 1] * 2, abs=0.01), pytest.approx([1] * 2, 0.01))


def test_cash_costs_by_hand(by_hand):
    cells = [each.values for each in CashCosts.of(by_hand).table()]
    assert list(zip(*cells, strict=True)) == [
        ("Cu", "16.0 kt", "10,000 $/t", "144 M$", "2,350 $/t", "1,500 $/t"),
        ("Au", "16.1 koz", "32.0 $/g", "16.0 M$", "4.80 $/g", ""),
    ]
    assert CashCosts.of(solve(row_of([9e3]), BASE)) is None  # its value comes from the file


def test_no_year_is_empty(by_hand):
    assert [row[0] for row in tables_in(by_hand, "Schedule")[0].rows] == ["1", "2", "Total"]
    years = tables_in(by_hand, "Finance")[1]
    cash = years.headings.index("Cash flow after tax (M$)")
    assert [(row[0], row[cash]) for row in years.rows] == [
        ("1", "−100"), ("2", "68"), ("3", "68"), ("Total", "36"),
    ]  # fmt: skip


def test_without_capital_the_first_page_says_what_the_npv_leaves_out(by_hand):
    for finance, title in ((None, "NPV before capital"), ({"tax_rate": 0.3}, "before capital")):
        first = pages_of(report_pdf(by_hand.presented({"finance": finance})))[0]
        assert title in first and "No capital is entered" in first
        assert "NPV after capital" not in first
    assert "No capital is entered" not in pages_of(report_pdf(by_hand))[0]


def test_the_chapters_come_in_order_with_no_flag_or_key(study, tmp_path):
    _, run, studies = study
    page = write_report(run, tmp_path / "report.html", studies).read_text("utf-8")
    assert re.findall("<h2>(.*?)</h2>", page) == [
        "Reserve statement", "Design", "Schedule", "Finance", "Undercut elevation", "Plant size",
        "Risk", "Gravity flow", "Assumptions", "Sign-off", "Appendix A: The solver and the audit",
        "Appendix B: Clusters", "Appendix C: Minability", "Appendix D: Files and settings",
    ]  # fmt: skip
    pages = pages_of(write_report(run, tmp_path / "report.pdf", studies).read_bytes())
    assert RAW.search(" ".join(run.warnings)), "the command's warnings do have flags"
    for text in (words_of(page), " ".join(pages)):
        assert not RAW.search(text) and not re.search(r"(?i)\bprov(en|es?)\b", text)
    reserve = run.tables["reserve_categories"].tonnes[:2].sum()
    assert f"Probable reserve {reserve / 1e6:.{1 if reserve > 1e7 else 2}f} Mt" in pages[0]
    assert f"{studies[1].p90 / 1e6:.1f} M$ (P90)" in pages[0]
    assert all(each[:25] in pages[0] for each in run.columns.doubts) and run.columns.doubts


def test_a_study_says_what_has_changed_since_and_one_of_another_plan_is_refused(study, tmp_path):
    mine, run, (sizes, risk, flow) = study

    def report(schedule, *studies):
        return words_of(write_report(schedule, tmp_path / "report.html", studies).read_bytes())

    resized = solve(*cavesched.revise(*mine, sizes.study.trials[0].changes))
    assert "has changed since" not in report(run, sizes) + report(resized, sizes)
    dearer = solve(*cavesched.revise(*mine, {"economics.price": 5}))
    assert "not the plan's. The draw columns differ. Price: 4 $/lb, now 5" in report(dearer, sizes)
    other = solve(row_of([9e3]), BASE)
    financed = run.presented({"finance.tax_rate": 0.5})
    for schedule, foreign in ((resized, risk), (resized, flow), (financed, risk), (other, sizes)):
        with pytest.raises(InputError, match="another"):
            report(schedule, foreign)
    with pytest.raises(InputError, match=r"\.pdf or a \.html"):
        write_report(run, tmp_path / "report.docx")


def test_users_text_stays_text(by_hand):
    name = '#panic("x") *a* $b$ <script>\x07 \\ ]'
    named = by_hand.presented({"report.mine": name, "report.reviewed_by": "@preview Ñandú"})
    named = replace(named, scenario=named.scenario.updated({"economics.currency": "<&>\x01"}))
    pages = pages_of(report_pdf(named))
    assert '#panic("x") *a* $b$ <script> \\ ]' in pages[0]
    assert any("Reviewed by @preview Ñandú" in each for each in pages)
    assert b"<script>" not in report_html(named)


def test_a_table_too_wide_for_a_page_is_split_and_loses_no_column():
    wide = [Field(f"m{n}", f"Contained {n}", np.array([1.0, n]), "%", 3) for n in range(30)]
    parts = table([text_field("line", "Category", ["One", "Two"]), *wide])
    assert len(parts) == 3 and all(e.headings[0] == "Category" and e.letters < 140 for e in parts)
    assert [h for e in parts for h in e.headings[1:]] == [each.heading for each in wide]


def test_figures_are_rounded_to_what_they_can_mean():
    fields = [
        Field("npv", "NPV", np.array([2_522_601_830, np.nan]), "$"),
        Field("tonnes", "Ore", np.array([117_770_461, 52_000]), "t"),
        Field("metal", "Contained Cu", np.array([88_421, 3]), "t"),
        Field("area", "Area", np.array([230_800, 0]), "m²"),
    ]
    assert [(each.unit, each.texts) for each in shortened(fields)] == [
        ("M$", ["2,523", ""]), ("Mt", ["117.8", "0.1"]), ("kt", ["88.42", "0.00"]),
        ("m²", ["230,800", "0"]),
    ]  # fmt: skip


def test_a_thin_tail_is_pointed_out_and_the_cost_that_it_names_ends_it():
    columns = replace(synthetic_columns(120, seed=5, mean_grade=0.6), value=None)
    scenario = suggest(columns, {"solver.gap": 0.005}, draw_control=True)
    free = solve(columns, scenario)
    (warning,) = tail_warnings(free)
    last = free.tonnes[:, free.tonnes.any(axis=0)][:, -1]
    assert warning in free.warnings and f"from {(last > 0).sum()} drawpoint" in warning
    cost = float(re.search(r"fixed_cost=(\d+)", warning)[1])
    paid = solve(columns, scenario.updated({"economics.fixed_cost": cost}))
    tonnes = paid.tonnes.sum(axis=0)[paid.tonnes.any(axis=0)]
    assert (tonnes[-2:] > 0.2 * tonnes.max()).any() and tail_warnings(paid) == []
    assert len(tonnes) < free.tonnes.any(axis=0).sum()


def test_the_workbooks_summary_follows_its_finance_sheets(by_hand, tmp_path):
    books = [openpyxl.load_workbook(io.BytesIO(workbook_bytes(by_hand))) for _ in range(2)]
    ((sheet, cell),) = books[1].defined_names["mining_cost"].destinations
    books[1][sheet][cell.replace("$", "")] = 12  # 8 M$ more a year
    same, dearer = (dict(e[:2] for e in b["Summary"].values) for b in recalculated(books, tmp_path))
    for summary, cash in ((same, 68e6), (dearer, 60e6)):
        before = cash / 1.1 + cash / 1.1**2
        assert summary["NPV before capital and tax"] == pytest.approx(before)
        assert summary["NPV after capital and tax"] == pytest.approx((before - 100e6) / 1.1)
    assert (same["IRR"], dearer["IRR"]) == pytest.approx((23.2, 13.07), abs=0.01)
    assert same["Upper bound"] == pytest.approx(by_hand.bound)
    assert dearer["Upper bound"] == dearer["Gap"] == "not for these inputs"


def test_a_long_schedule_by_months_is_listed_by_years():
    months = {"production.period_years": 1 / 12, "production.periods": 70, "curve.max_life": 70}
    rates = {"curve.min_rate": 15.625, "curve.max_rate": 15.625, "solver.method": "sequence"}
    run = solve(row_of([9e3], [2]), BASE.updated(months | rates | {"report.start_year": 2030}))
    (listing,) = tables_in(run, "Schedule")
    assert [row[:3] for row in listing.rows] == [
        *([str(year), "188", "2.000"] for year in range(2030, 2035)),
        ["2035", "62", "2.000"],
        ["Total", "1,000", ""],
    ]


def test_the_bridge_between_the_npvs_by_hand(by_hand):
    before = 68 / 1.1 + 68 / 1.1**2
    taxed = by_hand.presented({"finance.tax_rate": 0.5, "finance.depreciation_years": 2})
    tax = 9 / 1.1**2 + 9 / 1.1**3  # on 68 less a depreciation of 50
    steps = [before, before / 1.1 - before, -100 / 1.1, -tax]
    shown = [float(row[1].replace("−", "-")) for row in tables_in(taxed, "Finance")[0].rows]
    assert shown == pytest.approx([*steps, sum(steps)], abs=0.5)


def test_the_first_page_says_how_much_rests_on_an_assumed_recovery(tmp_path):
    """A recovers 0.9 of its copper. B, which has as much, has no recovery and gets 0.8."""
    path = tmp_path / "columns.csv"
    path.write_text(
        "id,x,y,tonnes,Cu (%),As (ppm),recovery\nA,0,0,1e6,1,90,0.9\nB,0,10,1e6,1,90,\n"
    )
    columns = cavesched.read_columns(path, map={"recovery": "recovery"})
    run = solve(columns, BY_HAND.updated({"economics.by_products": []}))
    page = pages_of(report_pdf(run))[0]
    assert f"For {80 / 1.7:.0f} % of the Cu that is sold, the data gives no recovery" in page
    assert "No penalty is charged for As." in page and "caves is not checked" in page
