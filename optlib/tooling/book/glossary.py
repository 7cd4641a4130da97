"""The subject index, which is also a glossary. Its terms are in `terms.tsv`."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from docutils.nodes import make_id

from optlib.course.boxes import slug
from optlib.tooling.book.contents import Contents
from optlib.tooling.book.markup import link


def entries(contents: Contents) -> str:
    """Each term with its meaning, the passage that explains it, and the others that use it."""
    text = Path(__file__).with_name("terms.tsv").read_text(encoding="utf-8")
    rows = sorted((line.split("\t") for line in text.splitlines()), key=lambda row: slug(row[0]))
    sections = {
        number: list(_sections(contents, page)) for number, page in contents.chapters.items()
    }
    blocks = []
    for letter, group in groupby(rows, lambda row: slug(row[0])[0].upper()):
        blocks.append(f"## {letter}")
        for term, meaning, home, *spelling in group:
            number, _, anchor = home.partition("#")
            pattern = re.compile(rf"\b(?:{spelling[0] if spelling else re.escape(term)})", re.I)
            places = [
                link(str(int(other)), contents.chapters[other], found)
                for other in sections
                if other != number
                and (
                    found := next((id for id, body in sections[other] if pattern.search(body)), "")
                )
            ]
            page = contents.chapters.get(number)
            see = f" See {link(f'chapter {int(number)}', page, anchor)}." if page else ""
            also = f" Also in {', '.join(places)}." if places else ""
            name = f'<span class="term" id="term-{slug(term)}"></span>**{term}.**'
            blocks.append(f"{name} {meaning}{see}{also}")
    return "\n\n".join(blocks)


def _sections(contents: Contents, page: str) -> Iterator[tuple[str, str]]:
    """The anchor and the text of each section before the exercises."""
    lesson = contents.prose(page).partition("\n## Exercises")[0]
    pieces = re.split(r"(?m)^#{1,2} (.+)$", lesson)
    for heading, body in zip(pieces[1::2], pieces[2::2], strict=True):
        yield make_id(heading.replace("$", "")), " ".join(f"{heading} {body}".split())
