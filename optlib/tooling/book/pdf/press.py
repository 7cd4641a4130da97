"""Print HTML in Chromium, with the site's MathJax and colours for code, and no network."""

import re
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from playwright.sync_api import BrowserContext, Error, sync_playwright

from optlib.tooling.book.errors import BuildFailed
from optlib.tooling.files import write

_BORROWED = ("_static/mathjax/", "_static/pygments.css")
# matplotlib's fonts are on every machine, so the pages break at the same places on all.
_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")


@dataclass(frozen=True)
class Press:
    window: BrowserContext
    folder: Path
    head: str

    def print(self, body: str, targets: Collection[str]) -> bytes:
        """A PDF with a named destination for each of the targets that is in this body."""
        # Chromium names only the places to which the document itself links.
        here = [id for id in re.findall(r' id="([^"]+)"', body) if id in targets]
        links = "".join(f'<a href="#{id}"></a>' for id in here)
        path = self.folder / "piece.html"
        write(path, f"{self.head}<body><nav hidden>{links}</nav>{body}</body></html>".encode())
        with self.window.new_page() as page:
            page.emulate_media(media="print")
            page.goto(path.as_uri())
            page.evaluate("layOut()")
            return page.pdf(prefer_css_page_size=True, print_background=True)


@contextmanager
def open_press(
    browser: str, files: Mapping[str, bytes], pictures: Mapping[str, bytes]
) -> Iterator[Press]:
    needed = {name: content for name, content in files.items() if name.startswith(_BORROWED)}
    for name in ("print.css", "print.js"):
        needed[name] = Path(__file__).with_name(name).read_bytes()
    for font in (*_FONTS.glob("STIXGeneral*"), *_FONTS.glob("DejaVuSans*")):
        needed[f"fonts/{font.name}"] = font.read_bytes()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        for name, content in {**needed, **pictures}.items():
            write(Path(folder, name), content)
        try:
            # Hinting would space the letters for a screen.
            flags = ["--font-render-hinting=none"]
            with driver.chromium.launch(executable_path=browser, args=flags) as launched:
                window = launched.new_context(offline=True)
                window.set_default_timeout(0)
                yield Press(window, Path(folder), _head(files["index.html"].decode()))
        except Error as error:
            cause = error.message.splitlines()[0]
            raise BuildFailed(f"{browser} could not print the book: {cause}") from None


def _head(front_page: str) -> str:
    settings = "".join(re.findall(r"<script>window\.MathJax = .*?</script>", front_page))
    return f"""<!DOCTYPE html><html lang="en" data-theme="light"><head><meta charset="utf-8">
        <link rel="stylesheet" href="_static/pygments.css"><link rel="stylesheet" href="print.css">
        {settings}<script src="print.js"></script>
        <script src="_static/mathjax/tex-chtml.js"></script></head>"""
