"""A JupyterLab of our own on the loopback address, as a reader would have it."""

import json
import os
import secrets
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager
from urllib.request import ProxyHandler, Request, build_opener

from hatchling.builders.wheel import WheelBuilder

from tools.notebooks import ROOT

FOLDERS = [
    "IPYTHONDIR",
    "JUPYTER_CONFIG_DIR",
    "JUPYTER_DATA_DIR",
    "JUPYTER_RUNTIME_DIR",
    "JUPYTERLAB_SETTINGS_DIR",
    "JUPYTERLAB_WORKSPACES_DIR",
]
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # draw every cell
    "apputils-extension/notification": {"fetchNews": "false"},
}


def _environment(home):
    """Keep out the user's settings, and put the wheel in place of the checkout."""
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(home))
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(home / "site")
    for name, settings in SETTINGS.items():
        path = home / f"JUPYTERLAB_SETTINGS_DIR/@jupyterlab/{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    env = os.environ | {name: str(home / name) for name in FOLDERS}
    env.pop("MDBP_BOOK", None)
    return env | {"PYTHONPATH": str(home / "site")}


def _address(server, home):
    while server.poll() is None:
        if "is running at" in (home / "log").read_text(errors="replace"):
            (info,) = (home / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json")
            return json.loads(info.read_text())["url"]
        time.sleep(0.2)
    raise RuntimeError((home / "log").read_text(errors="replace"))


@contextmanager
def jupyterlab(home, notebooks):
    """Serve the folder ``notebooks``, and yield the server's address and token."""
    token = secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *options],
            cwd=notebooks,
            env=_environment(home) | {"JUPYTER_TOKEN": token},
            stdout=log,
            stderr=log,
        )
    try:
        address = _address(server, home)
        try:
            yield address, token
        finally:  # asked this way, it stops its kernels on Windows too
            stop = Request(f"{address}api/shutdown?token={token}", method="POST")
            build_opener(ProxyHandler({})).open(stop, timeout=60).close()
            server.wait(60)
    finally:
        server.kill()
