"""A real JupyterLab on loopback, with a real kernel. The benchmarks use this too."""

import ast
import contextlib
import json
import os
import secrets
import subprocess
import sys
from pathlib import Path

from tests.helpers import PATIENCE, wait_until
from tests.web.browser import VIEWPORT, WATCH_WEBGL, Reader

ROOT = Path(__file__).parents[2]
_FLAGS = (
    "--no-browser --allow-root --ip=127.0.0.1 --port=0 --expose-app-in-browser --LabApp.news_url= "
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate "
    "--LabApp.extension_manager=readonly"
)
_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false"},
    "notebook-extension/tracker": {"windowingMode": "none"},
}
_KERNEL = "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel"


@contextlib.contextmanager
def serving(folder):
    """Start a server that keeps all its files in a folder. Yield its address with its token."""
    for name, settings in _SETTINGS.items():
        path = folder / "config/lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(settings))
    token, runtime = secrets.token_hex(), folder / "runtime"
    own = {f"JUPYTER_{it.upper()}_DIR": str(folder / it) for it in ("config", "data", "runtime")}
    own |= {"IPYTHONDIR": str(folder / "ipython"), "JUPYTER_TOKEN": token, "PYTHONPATH": str(ROOT)}
    own["XDG_DATA_HOME"] = str(folder / "tags")
    command = [sys.executable, "-m", "jupyterlab", *_FLAGS.split()]
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, cwd=folder, env=os.environ | own, stderr=log) as server,
    ):
        try:
            wait_until(lambda: server.poll() is not None or [*runtime.glob("jpserver-*.html")])
            assert server.poll() is None, (folder / "log").read_text()
            (info,) = runtime.glob("jpserver-*.json")
            yield f"http://127.0.0.1:{json.loads(info.read_text())['port']}/lab/{{}}token={token}"
        finally:
            server.terminate()


class Notebook:
    """One notebook in a tab of its own."""

    def __init__(self, browser, address, path, **settings):
        if not path.exists():
            kernel = {"name": "python3", "display_name": "Python 3"}
            empty = {"cells": [], "metadata": {"kernelspec": kernel}}
            path.write_text(json.dumps(empty | {"nbformat": 4, "nbformat_minor": 5}))
        self.path, self.page = path, browser.new_page(**{"viewport": VIEWPORT} | settings)
        self.errors = []
        self.page.set_default_timeout(1_000 * PATIENCE)
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.page.add_init_script(WATCH_WEBGL)
        self.page.goto(address.format(f"workspaces/{path.stem}/tree/{path.name}?"))
        self.page.wait_for_function(f"window.jupyterapp && {_KERNEL}?.status === 'idle'")
        self.awaited("() => jupyterapp.restored.then(() => jupyterapp.shell.collapseLeft())")

    def awaited(self, function, argument=None):
        """Return what a JavaScript function promises. Playwright alone would wait for ever."""
        late = f"setTimeout(fail, {1_000 * PATIENCE}, new Error('JupyterLab did not answer.'))"
        script = f"it => Promise.race([({function})(it), new Promise((_, fail) => {late})])"
        return self.page.evaluate(script, argument)

    def close(self):
        self.awaited(f"() => {_KERNEL}.shutdown()")
        self.page.close()

    def command(self, name, **arguments):
        script = "([name, given]) => jupyterapp.commands.execute(name, given).then(() => {})"
        self.awaited(script, [name, arguments])

    def run(self, code):
        """Make some code the only cell, and run it."""
        self.page.evaluate(
            """code => {
              const { sharedModel } = jupyterapp.shell.currentWidget.content.model;
              sharedModel.insertCell(0, { cell_type: "code", source: code });
              sharedModel.deleteCellRange(1, sharedModel.cells.length);
            }""",
            code,
        )
        self.run_all()

    def run_all(self):
        self.command("notebook:run-all-cells")
        errors = self.page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')
        assert not errors.count(), errors.all_inner_texts()

    def value(self, expression="None", after=""):
        """Return the plain value of an expression in the kernel, `after` running some code."""
        reply = self.awaited(
            f"request => {_KERNEL}.requestExecute(request).done.then(it => it.content)",
            {"code": after, "user_expressions": {"it": f"repr(({expression}))"}, "silent": True},
        )
        found = reply.get("user_expressions", {}).get("it", reply)
        assert found["status"] == "ok", "\n".join(found["traceback"])
        return ast.literal_eval(ast.literal_eval(found["data"]["text/plain"]))

    def reader(self, number=0):
        """Return the reader of a widget, once that shows its exact picture."""
        reader = Reader(self.page.locator(".gsp").nth(number))
        reader.root.locator('[aria-busy="false"]').wait_for()
        return reader
