"""The contracts under [tool.importlinter] in pyproject.toml."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
LINT = "from importlinter.cli import lint_imports; raise SystemExit(lint_imports(no_cache=True))"


def linted(folder):
    return subprocess.run([sys.executable, "-c", LINT], cwd=folder, capture_output=True, text=True)


def test_imports_follow_the_flow():
    outcome = linted(ROOT)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr


def test_an_import_against_the_flow_is_caught(tmp_path):
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    skip = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "cavesched", tmp_path / "cavesched", ignore=skip)
    (tmp_path / "cavesched/clustering/stray.py").write_text("import cavesched.scheduling.units\n")
    outcome = linted(tmp_path)
    assert outcome.returncode == 1
    assert "cavesched.clustering.stray" in outcome.stdout
