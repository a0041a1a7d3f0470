"""The Risk page."""

from dataclasses import replace

import pytest

from cavesched.dashboard.state import results, risk_runs
from cavesched.dashboard.views.examples import EXAMPLES
from cavesched.inputs.reading import read
from cavesched.mine.synthetic import synthetic_blocks, with_realisations
from cavesched.reports.csv_files import csv_bytes
from cavesched.settings.reading import ReadOptions
from cavesched.studies.choices import Ground, Source
from cavesched.studies.earlier_readings import as_first_read
from tests.dashboard.desk import click, said
from tests.inputs.test_realisations import stacked

MODEL = csv_bytes(with_realisations(synthetic_blocks((7, 7, 10)), 4))
TABS = ("By period", "Map", "What knowing more is worth", "Compare plans", "Tables and downloads")


def valued(desk, label="Value the plan", **state):
    click(desk.page("risk", **state), label)
    desk.wait()
    return desk.page("risk", **state)


@pytest.fixture
def studied(desk):
    desk.upload("model", MODEL)
    desk.solve()
    valued(desk)
    return desk


def test_one_click_gives_a_study_that_outlasts_the_server(studied):
    study = studied.work.result.studied
    assert len(study.realisations) == 4 and studied.work.scenario.risk == study.settings
    studied.restart()
    assert studied.work.result.studied.saved() == study.saved()
    page = studied.page("risk")
    assert [each.label for each in page.metric][:3] == ["As planned", "Mean", "P10"]
    assert "stale" not in said(page.warning)
    for tab in TABS:
        assert not studied.page("risk", **{"risk.tab": tab}).error


def test_other_ranges_or_capital_make_it_stale_and_keep_the_result(studied):
    key, page = studied.work.key, studied.page("risk")
    page.number_input("risk.price.0").set_value(-35).run()
    assert studied.work.scenario.risk.price == (-0.35, 0, 0.2) and studied.work.key == key
    assert "ranges have changed" in said(page.warning)
    page.number_input("risk.price.1").set_value(50).run()
    assert "the least first" in said(page.error)
    assert "stale" not in said(valued(studied, "Value again").warning)
    studied.work.change({"finance.capital": [1e7]})
    assert "Capital or tax has changed" in said(studied.page("risk").warning)
    assert "Taken as certain: capital" in said(valued(studied, "Value again").markdown)


def test_the_solves_of_realisations_outlast_new_ranges_and_a_second_solve(studied):
    tab = {"risk.tab": TABS[2]}
    assert "could add at most" in said(valued(studied, "Solve 4 realisations", **tab).info)
    studied.work.change({"risk.samples": 200})
    assert "could add at most" in said(valued(studied, "Value again", **tab).info)
    plan = studied.work.result
    studied.space.record(results.add, replace(plan, risk_study=None))
    assert studied.work.result.studied is plan.studied


def test_kept_runs_of_other_footprints_are_compared_and_keep_their_studies(studied):
    studied.space.record(results.keep, studied.work.result, "First")
    first = studied.work.project.runs["First"].studied
    studied.work.change({"footprint.max_height": 120})
    studied.solve()
    valued(studied, **{"risk.against": ["First"]})
    (rival,) = studied.work.result.studied.contenders
    assert rival.outcomes == pytest.approx(first.samples.outcomes)
    assert studied.work.project.runs["First"].studied is first


def test_values_from_a_file_leave_only_what_can_vary(desk):
    desk.upload("small")
    desk.solve()
    assert "values come from the file" in said(desk.page("risk").info)
    assert "true spread is wider" in said(valued(desk, **{"risk.tab": "Map"}).markdown)
    assert list(desk.work.result.studied.inputs) == ["delay_years"]
    desk.work.change({"risk.price": (-0.2, 0, 0.2)})
    valued(desk, "Value again")
    assert "has no effect" in desk.work.result.studied.warnings[0]


def test_a_cancelled_study_leaves_the_last_one(studied, monkeypatch):
    before, begin = studied.work.result.studied, risk_runs.studied

    def cancelled(*given):
        given[-1].set()
        return begin(*given)

    monkeypatch.setattr(risk_runs, "studied", cancelled)
    valued(studied, "Value again")
    assert studied.work.result.studied is before


def test_stacked_realisations_are_read_with_one_click(desk):
    desk.upload("stacked", stacked().to_csv(index=False).encode())
    page = click(desk.page("data"), "Read them as realisations")
    assert {each.label: each.value for each in page.metric}["Realisations"] == "4"


def test_the_examples_realisations_leave_its_grades_as_they_were():
    model = read(EXAMPLES["Block model"][2](), ReadOptions(map={"category": "Category"})).data
    assert len(model.realisations) == 20 and not model.doubts
    assert model.grades["Cu"] == pytest.approx(synthetic_blocks()["Cu (%)"], abs=1e-12)


def test_a_project_from_before_realisations_keeps_to_its_estimate(desk):
    design = desk.upload("model", MODEL).footprint.design
    source = as_first_read(
        Ground(Source("m.csv", MODEL, ReadOptions())), design, "0.9.0", ()
    ).source
    assert read(source.data, source.options).data.realisations is None
