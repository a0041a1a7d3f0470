"""Check an installed command, from another folder: python -m tests.browser.installed COMMAND."""

import subprocess
import sys
import tempfile
from pathlib import Path

from cavesched.reports.folder import FILES
from tests.browser.driver import Planner, chromium, server


def check(command, folder):
    with server(command=[command], cwd=folder) as address, chromium() as browser:
        planner = Planner(browser, address)
        planner.open()
        # Only the packaged settings raise this from Streamlit's 200 MB.
        planner.see("2GB per file")
        template = planner.download("Template", folder)
        planner.upload(template)
        planner.solve()
        assert planner.outside == []
    subprocess.run([command, "run", template, "--out", "out"], cwd=folder, check=True)
    assert {path.name for path in Path(folder, "out").iterdir()} == set(FILES)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(sys.argv[1], scratch)
