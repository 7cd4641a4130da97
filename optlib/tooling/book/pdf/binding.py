"""Join the printed pieces, and give them links, bookmarks, running heads and page numbers."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

from pikepdf import Array, Dictionary, Name, ObjectStreamMode, OutlineItem, Page, Pdf

from optlib.tooling.book.errors import BuildFailed
from optlib.tooling.book.pdf.markup import plain_text
from optlib.tooling.book.pdf.outline import Heading, articles_of, roman
from optlib.tooling.book.pdf.references import BLANK, LINK

_TOP_MARGIN = 72  # in points, as in print.css; Chromium measures a destination without it
_HEADROOM = 12


@dataclass(frozen=True)
class _Place:
    page: Page
    folio: str
    top: float


class Binding:
    def __init__(self, title: str, outline: Sequence[Heading]) -> None:
        self._title, self._outline = title, outline
        self._book = Pdf.new()
        self._pieces: list[Pdf] = []  # their streams are read only when the book is saved
        self._places: dict[str, _Place] = {}
        self._numbers: list[str] = []

    @property
    def folios(self) -> dict[str, str]:
        """The number of the page of each id that has been bound."""
        return {id: place.folio for id, place in self._places.items()}

    def append(self, printed: bytes) -> None:
        piece, start = self._open(printed), len(self._numbers)
        self._insert(piece, start, [str(start + n + 1) for n in range(len(piece.pages))])

    def prepend(self, printed: bytes) -> None:
        """Add the front matter, which has roman numbers. It comes last."""
        piece = self._open(printed)
        self._insert(piece, 0, [roman(n + 1) for n in range(len(piece.pages))])
        styles = [0, Dictionary(S=Name.r), len(piece.pages), Dictionary(S=Name.D)]
        self._book.Root.PageLabels = Dictionary(Nums=styles)

    def stamps(self) -> str:
        """HTML with a sheet for each page: its head, its number, and what fills its blanks."""
        sheets: list[str] = []
        for page, folio, head in zip(self._book.pages, self._numbers, self._heads(), strict=True):
            marks = [f"<header>{head}</header>"] * bool(head)
            marks += [f"<footer>{folio}</footer>"] * bool(sheets)
            for link, id in _links(page, BLANK):
                left, _, _, top = map(float, link.Rect)
                position = f"left: {left}pt; top: {float(page.mediabox[3]) - top}pt"
                marks.append(f'<a class="blank" style="{position}">{self._place(id).folio}</a>')
            sheets.append(f'<div class="sheet">{"".join(marks)}</div>')
        return "".join(sheets)

    def stamp(self, printed: bytes) -> None:
        for page, sheet in zip(self._book.pages, self._open(printed).pages, strict=True):
            page.add_overlay(sheet, None)

    def finish(self) -> bytes:
        book, buffer = self._book, io.BytesIO()
        for page in book.pages:
            for link, id in [*_links(page, LINK), *_links(page, BLANK)]:
                del link.A
                link.Dest = self._destination(id)
        with book.open_outline() as bookmarks:
            bookmarks.root.extend(map(self._bookmark, self._outline))
        book.docinfo.Title = plain_text(self._title)
        book.Root.PageMode, book.Root.Lang = Name.UseOutlines, "en"
        book.save(buffer, object_stream_mode=ObjectStreamMode.generate, deterministic_id=True)
        return buffer.getvalue()

    def _open(self, printed: bytes) -> Pdf:
        self._pieces.append(Pdf.open(io.BytesIO(printed)))
        return self._pieces[-1]

    def _insert(self, piece: Pdf, start: int, numbers: list[str]) -> None:
        self._book.pages[start:start] = list(piece.pages)
        self._numbers[start:start] = numbers
        order = {page.obj.objgen: n for n, page in enumerate(piece.pages)}
        pages = list(self._book.pages)
        for name, destination in piece.Root.get(Name.Dests, Dictionary()).items():
            n, top = order[destination[0].objgen], float(destination[3]) - _TOP_MARGIN
            self._places[unquote(name[1:])] = _Place(pages[start + n], numbers[n], top)

    def _place(self, id: str) -> _Place:
        if id not in self._places:
            raise BuildFailed(f"the PDF refers to {id}, which is on none of its pages")
        return self._places[id]

    def _destination(self, id: str) -> Array:
        place = self._place(id)
        return Array([place.page.obj, Name.XYZ, None, place.top + _HEADROOM, None])

    def _bookmark(self, heading: Heading) -> OutlineItem:
        item = OutlineItem(plain_text(heading.full_title), self._destination(heading.id))
        item.children.extend(map(self._bookmark, heading.below))
        item.is_closed = not heading.is_part
        return item

    def _heads(self) -> Iterator[str]:
        """The chapter, and the last section to begin. A page that opens a chapter has no head."""
        articles = list(articles_of(self._outline))
        openings = {self._place(article.id).folio: article for article in articles}
        sections = {self._place(s.id).folio: s.title for each in articles for s in each.below}
        chapter = section = ""
        for folio in self._numbers:
            if folio in openings:
                chapter, section = openings[folio].full_title, ""
            section = sections.get(folio, section)
            has_head = chapter and folio not in openings
            yield f"<span>{chapter}</span><span>{section}</span>" if has_head else ""


def _links(page: Page, prefix: str) -> Iterator[tuple[Any, str]]:
    """The page's links to addresses with this prefix, and what follows it."""
    for link in page.obj.get(Name.Annots, Array()).as_list():
        address = str(link.A.get(Name.URI, "")) if Name.A in link else ""
        if address.startswith(prefix):
            yield link, unquote(address.removeprefix(prefix))
