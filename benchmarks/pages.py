"""Time the sliders beside maps, in Chromium: python -m benchmarks.pages [DRAWPOINTS…].

A time runs from releasing the slider until the map's last new pixel is drawn. A move that leaves
the map as it was does not count.
"""

import math
import os
import statistics
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.measuring import heading, row
from cavesched.mine.synthetic import synthetic_blocks, synthetic_columns
from cavesched.reports.csv_files import csv_bytes, slices_csv
from tests.browser.driver import Planner, chromium, server

_MOVES = 5
_QUIET_MS = 1_000
# Reading a pixel waits for the graphics process, which draws later than it is asked to.
_CLOCK = """
window.clock = {released: 0, drawn: 0};
addEventListener("pointerup", () => { clock.released = performance.now() }, true);
for (const name of ["drawElements", "drawElementsInstanced", "drawArrays"]) {
  const draw = WebGL2RenderingContext.prototype[name];
  WebGL2RenderingContext.prototype[name] = function (...given) {
    draw.apply(this, given);
    if (this.due) return;
    this.due = true;
    queueMicrotask(() => {
      this.readPixels(0, 0, 1, 1, this.RGBA, this.UNSIGNED_BYTE, new Uint8Array(4));
      [this.due, clock.drawn] = [false, performance.now()];
    });
  };
}
"""
_DRAWN = f"""
performance.now() > Math.max(clock.drawn, clock.released) + {_QUIET_MS}
&& document.querySelector("[data-test-script-state=notRunning]")
&& (clock.drawn > clock.released || performance.now() > clock.released + {20 * _QUIET_MS})
"""
Timings = Iterator[tuple[str, str, list[float]]]


def moves(planner: Any, label: str, low: float = 0.4, high: float = 0.8) -> list[float]:
    """The seconds of each move, to new places between these shares of the slider's length."""
    page, seconds = planner.page, []
    planner.coloured_share()  # the first drawing also loads the map's programs
    slider = planner.main.get_by_test_id("stSlider").filter(
        has=page.get_by_role("slider", name=label)
    )
    for number in range(_MOVES):
        track, before = slider.first.bounding_box(), planner.map_pixels()
        thumb = slider.first.get_by_test_id("stSliderThumbValue").last.locator("..")
        thumb.hover()
        page.mouse.down()
        share, box = low + (high - low) * number / (_MOVES - 1), thumb.bounding_box()
        page.mouse.move(track["x"] + share * track["width"], box["y"] + box["height"] / 2, steps=2)
        page.mouse.up()
        page.wait_for_function(_DRAWN, polling=200)
        planner.settle()
        if (planner.map_pixels() != before).any():
            seconds.append(page.evaluate("clock.drawn - clock.released") / 1e3)
    return seconds


def columns(planner: Any, count: int, folder: Path) -> Timings:
    (folder / "mine.csv").write_bytes(
        slices_csv(synthetic_columns(count, seed=1, slices=10), alone=True)
    )
    planner.upload(folder / "mine.csv")
    planner.visit("Schedule")
    planner.type("Target gap", 20)
    planner.solve()
    planner.keep("Plan")
    yield from results(planner)
    yield from settings(planner)
    planner.visit("History")
    planner.click("Cut the run")
    planner.tab("Against a plan")
    yield "History", "Periods on the map", moves(planner, "Periods on the map", 0, 0.75)


def results(planner: Any) -> Timings:
    planner.visit("Results")
    for view in ("Plan", "3D", "Section"):
        planner.main.get_by_text(view, exact=True).click()
        planner.settle()
        yield f"Results, {view}", "Period", moves(planner, "Period", 0.1, 0.5)
    planner.tab("Minability")
    yield "Results, Minability", "Period", moves(planner, "Period on the map", 0.1, 0.5)


def settings(planner: Any) -> Timings:
    for page, label, low in (
        ("Direction", "Direction of advance", 0.1),
        ("Clusters", "Step 3: clusters", 0.7),
    ):
        planner.visit(page)
        yield page, label, moves(planner, label, low, low + 0.25)
    planner.visit("Sectors and groups")
    planner.tab("Split on the map")
    yield "Sectors, split", "Move it sideways", moves(planner, "Move it sideways", 0.3, 0.6)
    planner.click("Make the split")
    yield "Sectors", "Direction of advance", moves(planner, "Direction of advance")


def blocks(planner: Any, count: int, folder: Path) -> Timings:
    """A block model of 30 levels, whose footprint has about `count` drawpoints."""
    side = round(math.sqrt(count / 0.38))
    (folder / "model.csv").write_bytes(csv_bytes(synthetic_blocks((side, side, 30))))
    planner.visit("Data")
    planner.upload(folder / "model.csv")
    planner.visit("Footprint")
    page = f"Footprint of {planner.metric('Drawpoints').inner_text()}"
    for view, low in (("3D", 0.15), ("Plan", 0.17)):
        planner.main.get_by_text(view, exact=True).click()
        planner.settle()
        yield f"{page}, {view}", "Maximum height", moves(planner, "Maximum height", low, low + 0.2)
    planner.main.get_by_text("Mixing and waste", exact=True).click()
    planner.settle()
    yield f"{page}, Plan", "Dilution entry", moves(planner, "Dilution entry", 0.1, 0.9)
    planner.tab("Block model")
    yield f"{page}, blocks", "Plan at elevation", moves(planner, "Plan at elevation")


@contextmanager
def at_the_dashboard() -> Iterator[Any]:
    with server() as address, chromium() as browser:
        planner = Planner(browser, address)
        planner.context.set_default_timeout(600_000)
        planner.context.add_init_script(_CLOCK)
        planner.open()
        yield planner


def main() -> None:
    for count in [int(each) for each in sys.argv[1:]] or [2_487, 25_000]:
        with tempfile.TemporaryDirectory() as folder:
            os.environ["CAVESCHED_DATA"] = folder
            with at_the_dashboard() as planner:
                heading(f"page, at {count:,} drawpoints", "slider", "median (s)", "slowest (s)")
                for part in (columns, blocks):
                    for page, label, seconds in part(planner, count, Path(folder)):
                        row(page, label, f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}")


if __name__ == "__main__":
    main()
