"""Text that the build writes. A page of `book/` asks for it with `<!-- generated: NAME -->`."""

import re
from collections.abc import Callable
from functools import partial

from optlib.course.verification import TEXTS
from optlib.tooling.book import bibliography, chapter_map, glossary, listings, reference, slides
from optlib.tooling.book.contents import Contents
from optlib.tooling.book.errors import BuildFailed


def _chapter_list(contents: Contents) -> str:
    lines = []
    for caption, pages in contents.parts.items():
        if chapters := [page for page in pages if page.startswith("notebooks/")]:
            lines += ['<div class="part">', "", f"**{caption}**", ""]
            for page in chapters:
                number = f'<span class="chapter-number">{page.split("/")[1][:2]}</span>'
                lines.append(f"- {number} [{contents.titles[page]}](../{page}.ipynb)")
            lines += ["", "</div>"]
    return "\n".join(['<div class="parts">', *lines, "</div>"])


def _showcase(contents: Contents) -> str:
    """The first listing and the first slider of chapter 4, as that chapter shows them."""
    if not (page := contents.chapters.get("04")):
        return ""
    outputs = (o for cell in contents.notebooks[page].cells for o in cell.get("outputs", []))
    shown = [text for output in outputs for text in output.get("data", {}).values()]
    listing = next((text for text in shown if text.startswith("```python")), "")
    slider = next((text for text in shown if 'class="optlib-slider"' in text), "")
    slider = slider.replace('src="../', 'src="').replace('href="#', f'href="{page}.html#')
    return f'<div class="showcase">\n\n{listing}\n\n{slider}\n\n</div>'


GENERATORS: dict[str, Callable[[Contents], str]] = {
    "chapters": _chapter_list,
    "showcase": _showcase,
    "map": chapter_map.drawing,
    "needs": chapter_map.listing,
    "methods": listings.method_index,
    "guarantees": listings.guarantee_table,
    "cited-works": bibliography.cited_works,
    "glossary": glossary.entries,
    "slides": slides.listing,
    "api": reference.overview,
    **{f"route-{key}": partial(listings.route, key) for key in TEXTS},
}
"""Each returns Markdown, with links as a page at the top of `book/` would write them."""


def expand(markdown: str, contents: Contents) -> str:
    def generate(request: re.Match[str]) -> str:
        if request[1] not in GENERATORS:
            raise BuildFailed(f"nothing generates {request[1]!r}; try {', '.join(GENERATORS)}")
        return GENERATORS[request[1]](contents)

    return re.sub(r"(?m)^<!-- generated: (\S+) -->$", generate, markdown)
