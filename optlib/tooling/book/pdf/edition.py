"""Print the book, and add it to the site."""

import math
from collections.abc import Mapping
from pathlib import Path

from optlib.tooling.book.pdf.binding import Binding
from optlib.tooling.book.pdf.manuscript import read_manuscript
from optlib.tooling.book.pdf.press import open_press
from optlib.tooling.book.pdf.references import fill_pages
from optlib.tooling.files import digest, read_tree, write

NAME = "optimization-executed.pdf"
_PLACE = b"<!-- pdf -->"


def with_pdf(files: Mapping[str, bytes], site: str, browser: str, cache: Path) -> dict[str, bytes]:
    """The site's files with the PDF among them, and a link to it on the front page."""
    stamp = cache / "inputs"
    inputs = digest(dict(files), site, read_tree(Path(__file__).parent)).encode()
    if not (stamp.exists() and stamp.read_bytes() == inputs and (cache / NAME).exists()):
        print("Printing", flush=True)
        stamp.unlink(missing_ok=True)
        write(cache / NAME, print_book(files, site, browser))
        write(stamp, inputs)
    pdf = (cache / NAME).read_bytes()
    size = f"{math.ceil(len(pdf) / 1e6)} MB"
    link = f'<p>The book is also <a href="{NAME}">one PDF</a> ({size}), made for printing.</p>'
    return {**files, NAME: pdf, "index.html": files["index.html"].replace(_PLACE, link.encode())}


def print_book(files: Mapping[str, bytes], site: str, browser: str) -> bytes:
    """`site` is the address of the hosted book, or empty."""
    manuscript = read_manuscript(files, site)
    binding = Binding(manuscript.title, manuscript.outline)
    with open_press(browser, files, manuscript.pictures) as press:
        # In this order most references are to a page that has its number already.
        for piece in manuscript.body:
            binding.append(press.print(fill_pages(piece, binding.folios), manuscript.targets))
        front = fill_pages(manuscript.front, binding.folios)
        binding.prepend(press.print(front, manuscript.targets))
        binding.stamp(press.print(binding.stamps(), ()))
    return binding.finish()
