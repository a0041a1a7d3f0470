"""A dashboard server of our own, and a planner who uses it in Chromium."""

import io
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.programs import install

expect.set_options(timeout=120_000)
_SOLVE_TIMEOUT = 600_000  # a first solve compiles the kernels, for minutes on a busy machine


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def server(port=None, command=(sys.executable, "-m", "cavesched"), killed=False, **options):
    """A `killed` one gets no chance to tidy up."""
    port = port or free_port()
    process = subprocess.Popen([*command, "app", "--port", str(port), "--no-browser"], **options)
    try:
        for _ in range(1200):
            assert process.poll() is None, "the server ended"
            try:
                socket.create_connection(("127.0.0.1", port)).close()
                break
            except OSError:
                time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill() if killed else process.terminate()
        process.wait(30)


def find_chromium():
    """The browser named by CHROMIUM, or one on PATH. Without either, install one.

    Root on Debian gets the system's package. Anyone else gets Playwright's own, which is None.
    """
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    if install("chromium", "fonts-dejavu-core"):
        return shutil.which("chromium")
    subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)
    return None


@contextmanager
def chromium():
    path = find_chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
        yield browser
        browser.close()


class Planner:
    """One browser, with its own cookies. `outside` lists the requests that left the server."""

    def __init__(self, browser, address, size=(1366, 768), scheme="light"):
        self.address, self.outside = address, []
        viewport = {"width": size[0], "height": size[1]}
        self.context = browser.new_context(viewport=viewport, color_scheme=scheme)
        self.context.set_default_timeout(120_000)
        self.context.on("request", self._note)
        self.page = self.context.new_page()
        self.main = self.page.get_by_test_id("stMain")

    def _note(self, request):
        if not request.url.startswith((self.address, "data:", "blob:")):
            self.outside.append(request.url)

    def open(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        expect(self.main.get_by_role("heading", level=1)).to_be_visible()
        self.settle()

    def settle(self):
        self.page.wait_for_timeout(250)
        app = self.page.get_by_test_id("stApp")
        expect(app).to_have_attribute("data-test-script-state", "notRunning")
        assert "fault of its own" not in self.main.inner_text()
        assert self.page.get_by_test_id("stException").count() == 0

    def visit(self, title):
        self.page.get_by_test_id("stSidebar").get_by_role("link", name=title).first.click()
        expect(self.main.get_by_role("heading", level=1)).to_have_text(title)
        self.settle()

    def button(self, label):
        return self.page.get_by_role("button", name=label).locator("visible=true").first

    def click(self, label):
        self.button(label).click()
        self.page.mouse.move(0, 0)
        self.settle()

    def tab(self, label):
        self.main.get_by_role("tab", name=label).click()
        self.settle()

    def upload(self, path, index=0):
        """An uploader that has handed over its file is replaced by an empty one.

        To go on before that loses the file, or brings the browser back to this page later.
        """
        uploader = self.main.locator("input[type=file]").nth(index).element_handle()
        uploader.set_input_files(path)
        self.page.wait_for_function("uploader => !uploader.isConnected", arg=uploader)
        self.settle()

    def box(self, label):
        boxes = self.page.locator(f'input[aria-label^="{label}"]:not([type=range])')
        return boxes.locator("visible=true").first

    def type(self, label, text):
        box = self.box(label)
        box.fill(str(text))
        box.press("Enter")
        self.settle()

    def choose(self, label, option):
        box = self.main.get_by_test_id("stSelectbox").filter(
            has=self.page.get_by_text(label, exact=True)
        )
        box.first.scroll_into_view_if_needed()
        self.page.wait_for_timeout(200)  # scrolling would close the list
        box.first.locator("input").click()
        self.page.get_by_role("option", name=option).first.click()
        self.settle()

    def slide(self, label, steps, index=0):
        slider = self.main.get_by_role("slider", name=label).nth(index)
        slider.focus()
        for _ in range(abs(steps)):
            self.page.keyboard.press("ArrowRight" if steps > 0 else "ArrowLeft")
        self.page.wait_for_timeout(300)
        self.settle()

    def edit_cell(self, row, column, text, field="input"):
        """In the first table on view, which has two columns. The row after the last adds one."""
        box = self.main.get_by_test_id("stDataFrame").locator("visible=true").first.bounding_box()
        place = box["x"] + box["width"] * (0.3, 0.75)[column], box["y"] + 35 * (row + 1.5)
        self.page.mouse.click(*place)
        self.settle()
        self.page.mouse.dblclick(*place)
        self.page.locator(f"#portal {field}").fill(text)
        self.page.keyboard.press("Enter")
        self.page.wait_for_timeout(500)
        self.settle()

    def see(self, text):
        expect(self.main.get_by_text(text).locator("visible=true").first).to_be_visible()

    def metric(self, label):
        return self.main.get_by_test_id("stMetric").filter(
            has=self.page.get_by_text(label, exact=True)
        ).get_by_test_id("stMetricValue").first  # fmt: skip

    def solve(self):
        self.visit("Schedule")
        self.button("Solve").click()
        cancel, onward = self.button("Cancel"), self.button("Next: Results")
        expect(cancel.or_(onward).first, "The solve did not start").to_be_visible()
        expect(cancel, "The solve did not end").to_be_hidden(timeout=_SOLVE_TIMEOUT)
        expect(onward, "The solve gave no schedule").to_be_visible()
        self.settle()

    def keep(self, name):
        self.click("Keep this run")
        self.type("Name", name)
        expect(self.button("Kept as")).to_be_visible()

    def download(self, label, folder):
        with self.page.expect_download() as waiting:
            self.button(label).click()
        self.page.mouse.move(0, 0)  # the button's help would cover its neighbours
        path = Path(folder) / waiting.value.suggested_filename
        waiting.value.save_as(path)
        return path

    def map_pixels(self, index=0):
        canvas = self.main.get_by_test_id("stDeckGlJsonChart").nth(index).locator("canvas").first
        return np.asarray(Image.open(io.BytesIO(canvas.screenshot())).convert("RGB"), int)

    def coloured_share(self, index=0):
        """The share of a map's pixels that are neither grey, black nor white."""
        for _ in range(20):
            if share := (np.ptp(self.map_pixels(index), axis=2) > 40).mean():
                return share
            self.page.wait_for_timeout(500)
        return 0
