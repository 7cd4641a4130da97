"""The parts, chapters and sections, from which come the contents, bookmarks and running heads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from optlib.tooling.book.pdf.articles import Article
from optlib.tooling.book.pdf.references import page_of


@dataclass(frozen=True)
class Heading:
    """`title` is HTML. A part begins where its first chapter does."""

    id: str
    title: str
    number: str = ""
    below: Sequence["Heading"] = field(default_factory=list)
    is_part: bool = False

    @property
    def full_title(self) -> str:
        return f"{self.number}. {self.title}" if self.number else self.title


def heading_of(article: Article) -> Heading:
    sections = [
        Heading(str(heading.parent["id"]), heading.decode_contents())
        for heading in article.body.find_all("h2")
        if heading.parent and len(heading.get_text()) > 1  # not the letters of an index
    ]
    return Heading(article.key, article.title, article.number, sections)


def articles_of(outline: Sequence[Heading]) -> Iterator[Heading]:
    for heading in outline:
        yield from heading.below if heading.is_part else [heading]


def contents(outline: Sequence[Heading]) -> str:
    def line(heading: Heading, kind: str) -> str:
        number = f'<span class="number">{heading.number}</span>' * (kind == "chapter")
        title = f'<a href="#{heading.id}">{heading.title}</a>'
        return f'<p class="line {kind}">{number}{title}<i></i>{page_of(heading.id)}</p>'

    def entry(heading: Heading) -> str:
        if heading.is_part:
            return f"<h2>{heading.full_title}</h2>{''.join(map(entry, heading.below))}"
        sections = "".join(line(section, "section") for section in heading.below if heading.number)
        return f'<div>{line(heading, "chapter")}<div class="sections">{sections}</div></div>'

    return f'<article id="contents"><h1>Contents</h1>{"".join(map(entry, outline))}</article>'


def roman(number: int) -> str:
    numeral = ""
    values = {"c": 100, "xc": 90, "l": 50, "xl": 40, "x": 10, "ix": 9, "v": 5, "iv": 4, "i": 1}
    for letters, value in values.items():
        count, number = divmod(number, value)
        numeral += letters * count
    return numeral
