"""Execute notebooks, and store them with text outputs only, for nbval to compare."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import nbformat
from jupyter_core.utils import ensure_event_loop
from nbclient import NotebookClient
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[1]
WORKERS = min(os.cpu_count() or 1, 4)
#: Outputs that hold pictures. They are not committed, and nbval does not compare them.
PICTURES = (
    "image/png",
    "image/jpeg",
    "image/svg+xml",
    "text/html",
    "application/javascript",
    "application/vnd.jupyter.widget-view+json",
)
#: Notebooks run side by side, so each keeps to one thread.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def all_notebooks() -> list[Path]:
    """Return the chapters and the assignments."""
    return sorted([*ROOT.glob("chapters/*.ipynb"), *ROOT.glob("assignments/*.ipynb")])


def execute(path: Path, *, figures: Path | None = None) -> NotebookNode:
    """Return the notebook freshly run.

    With a folder for ``figures``, they are drawn into it as the built book needs them.
    """
    notebook = nbformat.read(path, as_version=4)
    env = os.environ | ONE_THREAD | {"MDBP_BOOK": "check"}
    arguments = ["--IPKernelApp.log_level=ERROR"]
    if figures:
        folders = filter(None, [str(ROOT), env.get("PYTHONPATH")])
        env |= {"MDBP_FIGURES": str(figures), "PYTHONPATH": os.pathsep.join(folders)}
        arguments += [
            "--ext=tools.book.drawing",
            "--IPKernelApp.reraise_ipython_extension_failures=True",
        ]
    client = NotebookClient(
        notebook,
        timeout=600,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        extra_arguments=arguments,
    )
    try:
        return client.execute(cwd=str(path.parent), env=env)
    except Exception as error:
        raise RuntimeError(f"{path.name} failed to run:\n{error}") from None


def strip(notebook: NotebookNode) -> NotebookNode:
    """Remove pictures, and metadata that differs between machines, in place."""
    notebook.metadata.pop("widgets", None)
    notebook.metadata["language_info"] = {
        "name": "python",
        "pygments_lexer": "ipython3",
    }
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        for output in cell.get("outputs", []):
            if "data" in output:
                output.data = {
                    k: v for k, v in output.data.items() if k not in PICTURES
                }
                output.metadata = {}
    return notebook


def refresh(path: Path) -> None:
    """Run a notebook and save it. One that fails is left as it was."""
    nbformat.write(strip(execute(path)), path)
    print(f"refreshed {path.name}", flush=True)


def _refresh_in_worker(path: Path) -> None:
    with closing(ensure_event_loop()):  # Jupyter would leave the thread's open.
        refresh(path)


def main(names: list[str]) -> None:
    paths = [Path(name).resolve() for name in names] or all_notebooks()
    for path in paths:
        if path.suffix != ".ipynb" or not path.is_file():
            sys.exit(f"{path} is not a notebook.")
    try:
        with ThreadPoolExecutor(WORKERS) as pool:
            list(pool.map(_refresh_in_worker, paths))
    except RuntimeError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(sys.argv[1:])
