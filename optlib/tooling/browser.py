"""Find the browser that prints the book and tests its pages."""

import shutil
from pathlib import Path

from optlib.core.extras import require
from optlib.course.errors import BadInput

_NAMES = ("chromium", "chromium-browser", "google-chrome")


def find_browser() -> str:
    """The Chromium on the path, or else the one that playwright installed."""
    if found := next(filter(None, map(shutil.which, _NAMES)), None):
        return found
    with require("playwright.sync_api", extra="pdf").sync_playwright() as driver:
        own: str = driver.chromium.executable_path
    if not Path(own).exists():
        raise BadInput("no browser: install Chromium, or run `playwright install chromium`")
    return own
