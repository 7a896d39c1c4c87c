"""A private JupyterLab on loopback, with one notebook open in headless Chromium."""

import importlib.util
import json
import os
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from tests.needs import lacking, need_program

PATIENCE = 120  # seconds; only a failure takes them

_FOLDERS = "JUPYTER_CONFIG_DIR JUPYTER_DATA_DIR JUPYTER_RUNTIME_DIR JUPYTERLAB_SETTINGS_DIR JUPYTERLAB_WORKSPACES_DIR"
_SERVER = [
    "--no-browser",
    "--allow-root",
    "--ServerApp.ip=127.0.0.1",
    "--ServerApp.port=0",
    "--ServerApp.terminals_enabled=False",
    "--ServerApp.jpserver_extensions=jupyter_lsp=False",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
_CHROMIUM = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def until(condition, pause=time.sleep):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        pause(0.05)
    return result


class Notebook:
    def __init__(self, page):
        self.page, self.pictures = page, 0  # how many the kernel has sent
        page.on("websocket", lambda socket: socket.on("framereceived", self._count))

    def run(self, index):
        """A cell, by the keyboard. Returns what it printed."""
        cell = self.page.locator(".jp-CodeCell").nth(index)
        prompt = cell.locator(".jp-InputPrompt")
        before = prompt.inner_text()
        prompt.click()
        self.page.keyboard.press("Control+Enter")
        self.until(lambda: prompt.inner_text() not in (before, "[*]:", "[ ]:"))
        return self._output(index)

    def printed_by(self, index):
        """Run a cell that prints, and wait for the text: JupyterLab may show it after the cell's prompt."""
        self.run(index)
        return self.until(lambda: self._output(index))

    def _output(self, index):
        cell = self.page.locator(".jp-CodeCell").nth(index)
        return "".join(cell.locator(".jp-OutputArea-output pre").all_inner_texts()).strip()

    def until(self, condition):
        return until(condition, lambda seconds: self.page.wait_for_timeout(seconds * 1000))

    def _count(self, message):
        self.pictures += isinstance(message, bytes) and b'"framebufferdata"' in message


@contextmanager
def notebook(folder, cells, density=1):
    if not all(map(importlib.util.find_spec, ("jupyterlab", "jupyter_rfb", "playwright"))):
        lacking("the extras [notebook,browser]")
    chromium = need_program("chromium", "chromium")
    from playwright.sync_api import sync_playwright

    code = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    document = {"cells": [code | {"source": cell} for cell in cells], "metadata": kernel}
    (folder / "terrain.ipynb").write_text(json.dumps(document | {"nbformat": 4, "nbformat_minor": 4}))
    with _server(folder) as (address, token), sync_playwright() as playwright:
        root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium has no sandbox for root
        # An emulated density would not reach the sizes that a page measures.
        flags = [*_CHROMIUM, "--window-size=1000,1000", f"--force-device-scale-factor={density}"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags, chromium_sandbox=not root)
        page = browser.new_page(no_viewport=True)
        page.set_default_timeout(PATIENCE * 1000)
        opened = Notebook(page)
        page.goto(f"{address}doc/tree/terrain.ipynb?token={token}")
        page.get_by_text("(ipykernel) | Idle").wait_for()
        try:
            yield opened
        finally:
            page.screenshot(path=folder / "notebook.png")  # to look at after a failure


@contextmanager
def _server(folder):
    token = secrets.token_hex(16)
    private = {name: str(folder / name.lower()) for name in (*_FOLDERS.split(), "IPYTHONDIR")}
    settings = Path(private["JUPYTERLAB_SETTINGS_DIR"], "@jupyterlab", "apputils-extension")
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false", "checkForUpdates": false}')
    environment = os.environ | private | {"JUPYTER_TOKEN": token, "PYTHONPATH": str(Path(__file__).parents[2])}
    server = subprocess.Popen([sys.executable, "-m", "jupyterlab", *_SERVER], cwd=folder, env=environment)
    try:
        facts = Path(private["JUPYTER_RUNTIME_DIR"], f"jpserver-{server.pid}.json")
        until(lambda: server.poll() is not None or (facts.exists() and facts.read_text().endswith("}")))
        yield json.loads(facts.read_text())["url"], token
    finally:
        server.terminate()  # it ends its kernels first
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()
