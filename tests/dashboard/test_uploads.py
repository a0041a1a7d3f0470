"""Streamlit must not keep a file that the workspace has taken, or refused."""

import gc
import weakref

import pytest
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager

from tests.dashboard.desk import FILES


@pytest.mark.parametrize(("page", "name"), [("data", "small"), ("data", "bad"), ("project", "bad")])
def test_an_upload_is_dropped_once_it_is_handed_over(desk, monkeypatch, page, name):
    stores, add = [], MemoryUploadedFileManager.add_file

    def noted(store, session_id, file):
        stores.append((store, session_id, [file.file_id]))
        add(store, session_id, file)

    monkeypatch.setattr(MemoryUploadedFileManager, "add_file", noted)
    app = desk.page(page)
    app.file_uploader[0].set_value((f"{name}.csv", FILES[name], "text/csv")).run()
    assert not app.exception and bool(app.error) == (name == "bad")
    assert stores and not any(store.get_files(*which) for store, *which in stores)
    assert name == "bad" or desk.work.choices.ground.source.data == FILES[name]


def test_a_replaced_file_is_held_by_no_widget_of_any_page_that_showed_it(desk):
    replaced = weakref.ref(desk.upload("small").choices.ground.source)
    app = desk.page("limits")
    for page in ("clusters", "schedule", "project", "data"):
        app.switch_page(f"pages/{page}.py").run()
    app.file_uploader[0].set_value(("large.csv", FILES["large"], "text/csv")).run()
    desk.browser.autosave.wait()
    gc.collect()
    assert desk.work.columns.source == "large.csv" and replaced() is None
