"""A browser, and a scratch course on which to try the machinery."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from optlib.course.chapters import source_root
from optlib.course.errors import BadInput
from optlib.tooling.browser import find_browser

HEADER = """\
# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

"""
TOC = "root: index\nparts:\n  - caption: All\n    chapters:\n      - glob: notebooks/*\n"


@dataclass
class Course:
    root: Path

    def write(self, name, cells):
        path = self.root / "notebooks" / f"{name}.py"
        path.write_text(HEADER + cells, encoding="utf-8")
        return path

    def edit(self, name, old, new):
        text = (self.root / name).read_text(encoding="utf-8")
        assert old in text
        (self.root / name).write_text(text.replace(old, new), encoding="utf-8")

    def host(self, repository="", revision="", site=""):
        text = self.read("_config.yml")
        for key, value in {"repository": repository, "revision": revision, "site": site}.items():
            text = re.sub(rf"(?m)^{key}:.*", f"{key}: {value}", text)
        (self.root / "_config.yml").write_text(text, encoding="utf-8")

    def read(self, name):
        return (self.root / name).read_text(encoding="utf-8")

    def python(self, *arguments, cwd=None, **variables):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
        return subprocess.run(
            [sys.executable, "-m", *arguments],
            cwd=cwd or self.root,
            env=inherited | {"PYTHONPATH": str(self.root)} | variables,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=600,
        )

    def optlib(self, *arguments, status=0, **settings):
        result = self.python("optlib", *arguments, **settings)
        assert result.returncode == status, result.stdout + result.stderr
        assert "Traceback (most recent call last):" not in result.stderr or status == 1
        return result.stdout + result.stderr


@pytest.fixture(scope="session")
def new_course(tmp_path_factory):
    """Makes a checkout with its own copy of the library, and no chapters yet."""

    def make():
        root, real = tmp_path_factory.mktemp("a course {é}"), source_root()
        for name in ("optlib", "book/_static", "book/_templates"):
            shutil.copytree(real / name, root / name)
        settings = ("_config.yml", "book/conf.py", "pyproject.toml", "constraints.txt")
        for name in (*settings, "conftest.py", "README.md"):
            shutil.copy(real / name, root / name)
        (root / "notebooks").mkdir()
        (root / "book/_toc.yml").write_text(TOC, encoding="utf-8")
        (root / "book/index.md").write_text("# Home\n\n<!-- generated: chapters -->\n", "utf-8")
        return Course(root)

    return make


@pytest.fixture
def course(new_course):
    return new_course()


@pytest.fixture(scope="session")
def book(pytestconfig):
    command = [sys.executable, "-m", "optlib", "build", *pytestconfig.getoption("chapter")]
    subprocess.run(command, cwd=source_root(), check=True)
    return source_root() / "_build" / "html"


@pytest.fixture(scope="session")
def chromium():
    pytest.importorskip("playwright.sync_api")
    try:
        return find_browser()
    except BadInput as missing:
        pytest.skip(str(missing))


@pytest.fixture(scope="module")
def browser(chromium):
    playwright = pytest.importorskip("playwright.sync_api")
    with (
        playwright.sync_playwright() as driver,
        driver.chromium.launch(executable_path=chromium) as launched,
    ):
        yield launched


@pytest.fixture(scope="module")
def visit(browser):
    """Opens a file with the network off. The page's `faults` are its errors and its requests."""
    window = browser.new_context(offline=True)  # a tab costs far less than a new window

    def open_page(path, anchor="", *, width=1280, until="Formulas.all()"):
        page = window.new_page()
        page.set_viewport_size({"width": width, "height": 720})
        page.set_default_timeout(120_000)
        faults = page.faults = []
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on("request", lambda r: r.url.startswith("http") and faults.append(r.url))
        page.goto(path.as_uri() + anchor)
        page.evaluate(f"async () => {{ await {until}; await document.fonts.ready }}")
        return page

    return open_page
