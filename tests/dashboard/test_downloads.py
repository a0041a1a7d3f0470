"""The files that the pages hand out."""

import codecs
import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import streamlit as st

from cavesched.dashboard.state import draw_files
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.csv_files import slices_csv

IDS = np.array([f"Cañón {number}" for number in range(12)])
MINE = replace(synthetic_columns(12, seed=1, mean_grade=0.9, slices=3), ids=IDS)


@pytest.fixture
def downloads(desk, monkeypatch):
    """Gives a page's files by name."""

    def of_page(page, **state):
        makers = {}
        monkeypatch.setattr(
            st, "download_button", lambda _, make, name, **__: makers.update({name: make})
        )
        desk.page(page, **state)
        return {name: make() for name, make in makers.items()}

    return of_page


def test_csv_files_have_a_byte_order_mark_and_still_upload(desk, downloads):
    desk.upload("mine", slices_csv(MINE, alone=True))
    result = desk.solve()
    files = downloads("results", **{"results.tab": "Downloads"})
    marked = {name for name, data in files.items() if data.startswith(codecs.BOM_UTF8)}
    assert marked == {name for name in files if name.endswith(".csv")}
    folder = zipfile.ZipFile(io.BytesIO(files["cavesched-results.zip"]))
    assert files["draw_columns.csv"] == codecs.BOM_UTF8 + folder.read("draw_columns.csv")
    assert folder.read("draw_columns.csv").startswith(b"id,")

    desk.upload("again", files["draw_columns.csv"])
    desk.upload("its slices", files["slices.csv"])
    assert desk.work.columns.ids.tolist() == IDS.tolist()
    assert desk.work.columns.slices.count == MINE.slices.count
    for name in ("drawpoint_schedule.csv", "drawpoint_schedule_wide.csv"):
        desk.work.do(draw_files.offer, "foreign", name, files[name])
        assert not desk.work.refusals
        drawn = draw_files.evaluation(desk.work).given.sum(axis=1)
        assert drawn == pytest.approx(result.tonnes.sum(axis=1))


def test_the_template_has_the_mark_and_uploads(desk, downloads):
    template = downloads("data")["draw-columns-template.csv"]
    assert template.startswith(codecs.BOM_UTF8)
    assert len(desk.upload("template", template).columns) == template.count(b"\n") - 1
