"""Reports do without Altair, which is slow to load, and whose settings all browsers share."""

import subprocess
import sys


def test_no_report_loads_altair():
    modules = ("reports.board.report", "reports.drawing", "reports.workbook", "studies.page")
    modules += ("reports.risk.files", "reports.flow.files", "reports.evaluation.files")
    imports = ", ".join(f"cavesched.{name}" for name in modules)
    program = f"import sys, {imports}; print('altair' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"
