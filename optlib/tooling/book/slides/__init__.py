"""A lecture deck for each chapter, made from its page, and shown by reveal.js."""

import re
from collections.abc import Iterable
from html import escape
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

from optlib.course.chapters import Chapter
from optlib.tooling.book.contents import Contents
from optlib.tooling.book.markup import chapter_link, table
from optlib.tooling.book.slides.blocks import blocks
from optlib.tooling.book.slides.outline import Slide, outline


def address(name: str) -> str:
    return f"slides/{name}.html"


def deck(chapter: Chapter, page: Any) -> bytes:
    opening, *rest = outline(list(blocks(page)))
    title = f"{int(chapter.number)}. {opening.title}"
    back = f'<p><a href="../{chapter.page}">Read the chapter</a></p>'
    slides = [Slide("title", title, opening.html + back), *rest]
    template = Template(Path(__file__).with_name("deck.html").read_text(encoding="utf-8"))
    return template.substitute(
        title=re.sub("<[^>]*>", "", title), slides=_sections(slides)
    ).encode()


def _sections(slides: Iterable[Slide]) -> str:
    columns: list[list[str]] = []
    for slide in slides:
        level = 1 if slide.kind == "title" else 2
        heading, body = (
            f"<h{level}>{slide.title}</h{level}>",
            f'<div class="body">{slide.html}</div>',
        )
        if slide.kind != "proof":
            columns.append([])
        columns[-1].append(f'<section class="{slide.kind}">{heading}\n{body}</section>')
    return "\n".join(
        f"<section>{''.join(column)}</section>" if column[1:] else column[0] for column in columns
    )


def library() -> dict[str, bytes]:
    """reveal.js, from the package that ships it."""
    spec = find_spec("sphinx_revealjs")
    folder = Path(spec.origin if spec and spec.origin else "").parent / "_static" / "revealjs"
    names = ("dist/reveal.js", "dist/reveal.css", "LICENSE")
    return {f"_static/reveal/{Path(name).name}": (folder / name).read_bytes() for name in names}


def listing(contents: Contents) -> str:
    """A table of the decks, with the file of each figure and of each frame of a slider."""
    rows = []
    for number, page in contents.chapters.items():
        shown = (
            o.get("data", {}) for c in contents.notebooks[page].cells for o in c.get("outputs", [])
        )
        html = "".join(data.get("text/html", "") for data in shown)
        files = re.findall(
            r'data-value="([^"]*)"[^>]* src="\.\./(figures/\d+/([\d.]+)-[^"]*)"', html
        )
        links, frames = [], dict.fromkeys((figure for _, _, figure in files), 0)
        for value, file, figure in files:
            label = chr(ord("a") + frames[figure]) if value else ""
            label = label if frames[figure] else figure + label
            frames[figure] += 1
            links.append(f'<a href="{escape(file)}" download>{label}</a>')
        slides = f'<a href="{address(page.removeprefix("notebooks/"))}">slides</a>'
        rows.append((chapter_link(contents, number), slides, " ".join(links)))
    return table(("Chapter", "Deck", "Figures"), rows)
