"""The contracts under [tool.importlinter] in pyproject.toml."""

import re
import shutil
import subprocess
import sys
from collections import Counter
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


def test_no_two_classes_share_a_name_but_where_the_api_wraps_one():
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "cavesched").rglob("*.py"))
    counts = Counter(name for text in sources for name in re.findall(r"^class (\w+)", text, re.M))
    assert {name for name in counts if counts[name] > 1} == {"Evaluation", "Project", "Schedule"}
