"""Building the book."""

import shutil
import subprocess
import sys
from pathlib import Path

from tools.notebooks import ROOT

HTML = ROOT / "_build" / "html"


def build(*args: str) -> Path:
    """Build the HTML book with warnings as errors, and return its folder."""
    shutil.rmtree(HTML, ignore_errors=True)  # or a page that was renamed would linger
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    # --all, because Sphinx would not repeat the warning of a page that it has read.
    options = ["--all", "--warningiserror", "--keep-going", "--quiet", *args]
    if subprocess.call([*command, "build", str(ROOT), *options], cwd=ROOT):
        raise SystemExit("The book did not build; the messages above say why.")
    return HTML
