"""Programs that the tests need, and install where they can."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock

OS_RELEASE = Path("/etc/os-release")


def install(*packages):
    """Debian's packages, for root. Returns whether that was possible."""
    if not (
        shutil.which("apt-get") and os.geteuid() == 0 and "ID=debian" in OS_RELEASE.read_text()
    ):
        return False
    with FileLock(Path(tempfile.gettempdir(), "cavesched-tests-apt.lock")):
        for command in (["update"], ["install", "-y", "--no-install-recommends", *packages]):
            quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
            subprocess.run(["apt-get", "-qq", *command], check=True, env=quiet)
    return True


def recalculated(books, folder):
    """Each openpyxl workbook as LibreOffice works it out. Saving it drops the stored figures."""
    import openpyxl

    if not (shutil.which("soffice") or install("libreoffice-calc-nogui")):
        pytest.skip("LibreOffice is needed: put soffice on the PATH")
    paths = [folder / f"book-{number}.xlsx" for number in range(len(books))]
    for book, path in zip(books, paths, strict=True):
        book.save(path)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "new"]
    subprocess.run([*command, *paths], check=True, capture_output=True)
    return [openpyxl.load_workbook(folder / "new" / each.name, data_only=True) for each in paths]
