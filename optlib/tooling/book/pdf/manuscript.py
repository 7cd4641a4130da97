"""Arrange the pages of the site as a book: front matter, parts, answers and reference."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

from optlib.tooling.book.pdf.answers import move_answers
from optlib.tooling.book.pdf.articles import (
    Article,
    flat_html,
    open_folds,
    read_article,
    read_parts,
)
from optlib.tooling.book.pdf.markup import element, one
from optlib.tooling.book.pdf.outline import Heading, articles_of, contents, heading_of, roman
from optlib.tooling.book.pdf.pictures import prepare_pictures
from optlib.tooling.book.pdf.references import link_articles

_ANSWERS = "Answers, hints and solutions"


@dataclass(frozen=True)
class Manuscript:
    """`front` and each piece of `body` are HTML. `targets` are the ids that are referred to."""

    title: str
    front: str
    body: list[str]
    outline: list[Heading]
    targets: set[str]
    pictures: dict[str, bytes]


def read_manuscript(files: Mapping[str, bytes], site: str) -> Manuscript:
    home, parts = read_article(files, "index.html"), read_parts(files)
    title, title_page = home.title, _title_page(home, site)
    articles = [home, *(article for part in parts.values() for article in part)]
    link_articles(articles, site)
    pictures: dict[str, bytes] = {}
    for article in articles:
        pictures |= prepare_pictures(article, files)

    opening, main, closing = _divide(parts)
    front = [home, *(article for part in opening.values() for article in part)]
    answers = move_answers([article for article in articles if article.label])
    for article in [*articles, *answers]:
        open_folds(article.body)
    body = main | ({_ANSWERS: answers} if answers else {}) | closing

    outline = list(map(heading_of, front))
    for count, (caption, part) in enumerate(body.items(), 1):
        is_numbered = caption in main and not part[0].label.startswith("Appendix")
        number = f"Part {roman(count).upper()}" if is_numbered else ""
        heading = Heading(part[0].key, escape(caption), number, list(map(heading_of, part)), True)
        outline.append(heading)
        if caption in main:
            part[0].body.insert(0, element(f'<p class="part-title">{heading.full_title}</p>'))

    pieces = [title_page + contents(outline) + _joined(front), *map(_joined, body.values())]
    outline.insert(0, Heading("contents", "Contents"))
    targets = set(re.findall(r' href="#([^"]+)"', "".join(pieces)))
    targets |= {each.id for heading in articles_of(outline) for each in (heading, *heading.below)}
    return Manuscript(title, pieces[0], pieces[1:], outline, targets, pictures)


def _divide(parts: dict[str, list[Article]]) -> list[dict[str, list[Article]]]:
    """The parts before the chapters, those with them, and those after."""
    items = list(parts.items())
    main = [place for place, (_, part) in enumerate(items) if any(each.label for each in part)]
    first, last = (main[0], main[-1] + 1) if main else (0, 0)
    return [dict(items[:first]), dict(items[first:last]), dict(items[last:])]


def _title_page(home: Article, site: str) -> str:
    """It takes the front page's title and first sentence. The rest becomes the preface."""
    lead = home.body.select_one(".lead")
    online = f'The book is also at <a href="{site}">{site}</a>.' if site else ""
    page = f"""<header id="title-page"><h1>{home.title}</h1>{lead.extract() if lead else ""}
        <p class="imprint">Every output comes from a run. Each chapter is also a notebook, whose
        exercises check your answers. {online}<br>Text and code are under the MIT licence.</p>
        </header>"""
    home.title = one(home.body, "h1").string = "About this book"
    return page


def _joined(articles: Sequence[Article]) -> str:
    return "".join(map(flat_html, articles))
