"""A real JupyterLab on loopback, with settings of its own, and a tab that shows it."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

from optlib.tooling.machine import ECONOMIES
from tests.book.formulas import squeezed

START = f"{ECONOMIES}; from jupyterlab.labapp import main; main()"
OPTIONS = """--no-browser --allow-root --ip=127.0.0.1 --port=0 --expose-app-in-browser
    --LabApp.extension_manager=readonly
    --LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"""
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false"},
    "notebook-extension/tracker": {"windowingMode": "none"},  # or cells out of view are not drawn
}
# JupyterLab's MathJax forgets each formula once it is drawn, so note the TeX on the way.
OPEN = """async ([path, kernel]) => {
    const app = window.jupyterapp, kernelPreference = {shouldStart: kernel, canStart: kernel};
    const open = () => app.commands.execute('docmanager:open', {path, kernelPreference});
    const panel = window.panel = await open();
    const mathjax = await panel.content.rendermime.latexTypesetter.mathDocument();
    await panel.context.ready;
    if (!mathjax.noted) {
        const update = mathjax.updateDocument;
        mathjax.noted = true;
        mathjax.updateDocument = function () {
            for (const item of this.math) item.typesetRoot.dataset.tex = item.math;
            return update.call(this);
        };
        panel.dispose();
        await (window.panel = await open()).context.ready;
    }
    if (kernel) await window.panel.sessionContext.ready;
}"""
DRAWN = """() => panel.content.widgets.every(cell => !cell.isPlaceholder() && (
    cell.model.type != 'markdown' || cell.node.querySelector('.jp-RenderedMarkdown > *')))"""
SETTLED = "() => new Promise(done => requestIdleCallback(done, {timeout: 5000}))"
TEX_ERRORS = """() => [...panel.node.querySelectorAll('mjx-container')]
    .filter(box => box.querySelector('mjx-merror, [style*="color: red"]'))
    .map(box => box.dataset.tex)"""
RAW_TEX = r"""() => {
    const texts = document.createTreeWalker(panel.node, NodeFilter.SHOW_TEXT), found = [];
    while (texts.nextNode()) {
        const text = texts.currentNode, parent = text.parentElement;
        const verbatim = parent.closest('pre, code, mjx-container, .optlib-verdict');
        const shown = parent.closest('.jp-RenderedHTMLCommon') && !verbatim;
        if (shown && /\$(?!\d)|\\[a-zA-Z(\[]/.test(text.data)) found.push(text.data);
    }
    return found;
}"""


class Lab:
    def __init__(self, page, folder):
        self.page, self.folder = page, folder
        self.notebook = page.locator(".jp-NotebookPanel")

    def open(self, name, kernel=False):
        self.page.evaluate("window.panel?.dispose()")
        self._await(OPEN, [name, kernel])
        self.page.wait_for_function(DRAWN, polling=200)
        self.page.evaluate(SETTLED)

    def command(self, name, **arguments):
        script = (
            "async ([name, arguments]) => { await jupyterapp.commands.execute(name, arguments) }"
        )
        self._await(script, [name, arguments])
        self.page.evaluate(SETTLED)

    def _await(self, function, argument):
        """Playwright would wait for ever on a promise that a dialog holds up."""
        late = "new Promise((_, fail) => setTimeout(fail, 120000, 'JupyterLab did not answer'))"
        self.page.evaluate(f"argument => Promise.race([({function})(argument), {late}])", argument)

    def formulas(self, within=".jp-MarkdownCell"):
        boxes = self.notebook.locator(f"{within} mjx-container")
        return [squeezed(tex) for tex in boxes.evaluate_all("all => all.map(b => b.dataset.tex)")]

    def faults(self):
        return self.page.evaluate(TEX_ERRORS) + self.page.evaluate(RAW_TEX)


@contextmanager
def jupyterlab(browser, scratch):
    folder, own = scratch / "home", scratch / "jupyter"
    folder.mkdir()
    for plugin, settings in SETTINGS.items():
        path = own / f"lab/user-settings/@jupyterlab/{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings), encoding="utf-8")
    names = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    variables = os.environ | dict.fromkeys(names, str(own))
    command = [sys.executable, "-c", START, *OPTIONS.split()]
    with (
        (scratch / "log").open("wb") as log,
        subprocess.Popen(command, cwd=folder, env=variables, stdout=log, stderr=log) as server,
    ):
        try:
            address, token = _address(server, own, scratch / "log")
            with browser.new_context(viewport={"width": 1200, "height": 900}) as window:
                window.route(lambda url: not url.startswith(address), lambda route: route.abort())
                page = window.new_page()
                page.set_default_timeout(120_000)
                page.goto(f"{address}lab?token={token}")
                page.wait_for_function("window.jupyterapp?.restored.then(() => true)")
                yield Lab(page, folder)
        finally:
            server.terminate()


def _address(server, runtime, log):
    deadline = time.monotonic() + 300
    while not any(runtime.glob("jpserver-*.html")):  # written after the file that is read below
        assert server.poll() is None and time.monotonic() < deadline, log.read_text("utf-8")
        time.sleep(0.1)
    found = json.loads(next(runtime.glob("jpserver-*.json")).read_bytes())
    return found["url"], found["token"]
