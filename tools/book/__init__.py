"""Building the book."""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

# Not from tools.notebooks, whose slow imports each chapter's kernel would then pay for.
_ROOT = Path(__file__).resolve().parents[2]
HTML = _ROOT / "_build" / "html"
_STAMP = HTML.with_name("html.sha256")
_MADE = [HTML, _ROOT / "dist", _ROOT / "handouts"]


def build(*args: str) -> Path:
    """Build the HTML book with warnings as errors, and return its folder."""
    _STAMP.unlink(missing_ok=True)
    sources = _state(_sources())  # first, so that an edit during the build counts
    shutil.rmtree(HTML, ignore_errors=True)  # or a page that was renamed would linger
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    # --all, because Sphinx would not repeat the warning of a page that it has read.
    options = ["--all", "--warningiserror", "--keep-going", "--quiet", *args]
    if subprocess.call([*command, "build", str(_ROOT), *options], cwd=_ROOT):
        raise SystemExit("The book did not build; the messages above say why.")
    if not args:
        _STAMP.write_text(sources + _state(_MADE), "ascii")
    return HTML


def _up_to_date() -> Path:
    """Return the book's folder, after a build if a file has changed since the last."""
    now = _state(_sources()) + _state(_MADE)
    return HTML if _STAMP.exists() and _STAMP.read_text("ascii") == now else build()


def _sources() -> list[Path]:
    """Return all that a build might read, with the stamp of the pinned environment."""
    unread = {"_build", "__pycache__", "tests", *(path.name for path in _MADE)}
    top = [p for p in _ROOT.iterdir() if p.name[0] != "." and p.name not in unread]
    return [*top, Path(sys.prefix, "installed.sha256")]


def _state(tops: list[Path]) -> str:
    """Hash the name, size and time of every file at or below these paths."""
    digest = hashlib.sha256()
    for path in sorted(path for top in tops for path in [top, *top.rglob("*")]):
        if path.is_file() and "__pycache__" not in path.parts:
            status = path.stat()
            digest.update(ascii((path, status.st_size, status.st_mtime_ns)).encode())
    return digest.hexdigest()
