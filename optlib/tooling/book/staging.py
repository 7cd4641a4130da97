"""Assemble Sphinx's source folder from `book/` and the executed chapters."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from optlib.course.chapters import Chapter, chapters
from optlib.tooling.book import cells, figures, reference, slides
from optlib.tooling.book.contents import read_contents
from optlib.tooling.book.generated import expand
from optlib.tooling.book.links import relink
from optlib.tooling.book.mentions import Mentions, library_names
from optlib.tooling.files import digest, read_tree
from optlib.tooling.numbering import number_links, number_prose


@dataclass(frozen=True)
class Sources:
    """The files by name, and a fingerprint of all that shows on every page, such as the sidebar.

    `extras`, the pictures and the slides, go into the book as they are, without Sphinx.
    """

    files: dict[str, bytes]
    frame: str
    extras: dict[str, bytes]


def stage(root: Path, notebooks: Mapping[Chapter, Any]) -> Sources:
    files = read_tree(root / "book") | {"_config.yml": (root / "_config.yml").read_bytes()}
    prose = {name: files.pop(name).decode() for name in list(files) if name.endswith(".md")}
    titles = {name.removesuffix(".md"): _heading(text) for name, text in prose.items()}
    titles |= {f"notebooks/{c.name}": cells.title(c, book) for c, book in notebooks.items()}
    contents = read_contents(root / "book" / "_toc.yml", titles)
    contents = replace(contents, notebooks={f"notebooks/{c.name}": n for c, n in notebooks.items()})
    families = reference.pages() if "api.md" in prose else {}
    files["_toc.yml"] = contents.for_sphinx({"api": [name[:-3] for name in families]})
    frame, prose = digest(files, titles), prose | families

    extras = slides.library()
    for chapter, notebook in notebooks.items():
        extras |= figures.extract(notebook, chapter)
    built, known = list(notebooks), chapters(root=root)
    for name, text in prose.items():
        source = f"book/{name}"
        text = number_links(expand(text.replace("\r\n", "\n"), contents), source, root)
        text = Mentions(source, titles, library_names() if families else {}).link(text)
        files[name] = relink(text, source, built, known).encode()

    def page(chapter: Chapter, source: str) -> Any:
        notebook = notebooks[chapter]
        mentions = Mentions(source, titles, library_names(notebook) if families else {})

        def adapt(markdown: str) -> str:
            return relink(mentions.link(number_prose(markdown, chapter)), source, built, known)

        return cells.page(notebook, adapt)

    for chapter in notebooks:
        name = f"notebooks/{chapter.name}.ipynb"
        staged = page(chapter, name)
        files[name] = json.dumps(staged, sort_keys=True).encode()
        extras[slides.address(chapter.name)] = slides.deck(chapter, staged)
    return Sources(files, frame, extras)


def _heading(markdown: str) -> str:
    heading = re.search(r"(?m)^# (.+)", markdown)
    return heading[1].strip() if heading else ""
