"""Links and page numbers.

The book is printed in pieces, and a link cannot leave its piece. So it is printed as a link to a
reserved address that is never visited, and the binding turns it into a link within the book.
"""

import re
from collections.abc import Mapping, Sequence
from urllib.parse import unquote, urlsplit

from bs4 import Tag

from optlib.tooling.book.pdf.articles import Article, key, resolve
from optlib.tooling.book.pdf.markup import element

LINK = "https://book.invalid/link/"
BLANK = "https://book.invalid/blank/"
"""Marks the room left for the number of a page that has not been printed yet."""

_PAGE = re.compile(r'<a class="page" href="#([^"]+)"></a>')


def page_of(id: str) -> str:
    """Stands for a space and the number of the page on which this id falls."""
    return f'<a class="page" href="#{id}"></a>'


def fill_pages(html: str, folios: Mapping[str, str]) -> str:
    def number(page: re.Match[str]) -> str:
        if page[1] in folios:
            return f' <a class="page" href="{LINK}{page[1]}">{folios[page[1]]}</a>'
        return f'<a class="blank" href="{BLANK}{page[1]}"></a>'

    return re.sub(r'(<a\b[^>]* href=")#', rf"\1{LINK}", _PAGE.sub(number, html))


def link_articles(articles: Sequence[Article], site: str) -> None:
    """Point each link at a place in the book, or else at the hosted site, or else at nothing."""
    printed = {article.page: article for article in articles}
    ids = {tag["id"] for article in articles for tag in article.body.find_all(id=True)}
    for article in articles:
        for link in article.body.find_all("a", href=True):
            scheme, _, path, _, anchor = urlsplit(str(link["href"]))
            page = resolve(article.page, path)
            if scheme in ("http", "https", "mailto"):
                continue
            if not scheme and page in printed:
                id = key(page, unquote(anchor))
                id = id if id in ids else key(page)
                link["href"] = f"#{id}"
                is_index = article.page == "glossary.html"
                if printed[page].label and not article.label and (anchor or is_index):
                    _add_page(link, id)
            elif not scheme and site:
                link["href"] = f"{site}/{page}" + (f"#{anchor}" if anchor else "")
            else:
                link.name = "span"
                del link["href"]


def _add_page(link: Tag, id: str) -> None:
    form = ", p.{}" if link.get_text().endswith(")") else " (p.{})"
    link.insert_after(element(f'<span class="where">{form.format(page_of(id))}</span>'))
