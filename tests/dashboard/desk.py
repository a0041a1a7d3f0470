"""A planner with a browser's token, who acts on the workspace and looks at pages without one."""

import re
import secrets
import time
from pathlib import Path

from streamlit.testing.v1 import AppTest

from cavesched.dashboard.state import actions, runs, session
from cavesched.mine.synthetic import synthetic_blocks, synthetic_columns
from cavesched.reports.csv_files import columns_csv, csv_bytes, slices_csv
from cavesched.studies.earlier_designs import as_scenario_keys

ROOT = Path(__file__).parents[2]
FILES = {
    "small": columns_csv(synthetic_columns(12, seed=1, mean_grade=0.9)),
    "large": columns_csv(synthetic_columns(60, mean_grade=0.7)),
    "blocks": csv_bytes(synthetic_blocks((12, 12, 12))),
    "slices": slices_csv(synthetic_columns(14, seed=3, mean_grade=0.8, slices=6), alone=True),
    "bad": b"x,y\n1,2\n",
}


class Desk:
    def __init__(self):
        self.token = secrets.token_urlsafe(32)

    @property
    def browser(self):
        return session.browser_with(self.token)

    @property
    def space(self):
        return self.browser.space

    @property
    def work(self):
        return self.space.now()

    def upload(self, name, data=None):
        """A wide gap keeps the solves quick."""
        self.space.choose(actions.offer, f"{name}.csv", bytes(bytearray(data or FILES[name])))
        if self.work.refused is None:
            self.work.change({"solver.gap": 0.1})
        return self.work

    def wait(self):
        if self.space.task:
            finished(self.space.task)

    def solve(self):
        runs.start_solve(self.space)
        self.wait()
        return self.work.result

    def page(self, name, **state):
        app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
        for key, value in {"token": self.token, **state}.items():
            app.session_state[key] = value
        app.switch_page(f"pages/{name}.py").run()
        assert not app.exception
        return app

    def stop_server(self):
        """Only what is on the disk is left."""
        browser = self.browser
        browser.space.now()
        browser.autosave.wait()
        browser.autosave.is_on = False
        browser.autosave.disk.close()
        if task := browser.space.task:
            task.cancel.set()
            finished(task)
        session._held.discard(session._browsers.pop(self.token))

    restart = stop_server


def redesign(case, changes):
    """The action that sets keys of the footprint, or its prices and costs."""
    return actions.change(case, as_scenario_keys(changes))


def finished(task):
    while not task.done:
        time.sleep(0.02)
    assert not task.faults


def said(messages):
    text = " ".join(each.value for each in messages).replace("\u2060", "")
    return re.sub(r"\\(.)", r"\1", text)


def click(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception
    return app
