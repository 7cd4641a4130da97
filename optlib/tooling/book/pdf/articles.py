"""Read the pages of the site, and take out of them what only a screen can use."""

import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass

from bs4 import Tag

from optlib.tooling.book.errors import BuildFailed
from optlib.tooling.book.pdf.markup import add_class, element, one

_FOR_THE_SCREEN = """
    .headerlink, .toctree-wrapper, details.hide, .tag_check .cell_input, .on-screen,
    .showcase, section:has(> .parts), script, style
"""
_NOT_PRINTED = ("manual/", "reference/", "api.html", "slides.html")


@dataclass
class Article:
    """A page of the site. `label` is "Chapter 4" or the like, and empty if it is no chapter."""

    page: str
    body: Tag
    title: str
    label: str = ""

    @property
    def number(self) -> str:
        return self.label.rpartition(" ")[2]

    @property
    def key(self) -> str:
        return key(self.page)


def key(page: str, anchor: str = "") -> str:
    """The id of a place in the whole book, in which many pages have the same anchor."""
    stem = page.removesuffix(".html").replace("/", "-")
    return f"{stem}--{anchor}" if anchor else stem


def resolve(page: str, path: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), path)) if path else page


def read_parts(files: Mapping[str, bytes]) -> dict[str, list[Article]]:
    """The pages that are printed, under the captions and in the order of the sidebar."""
    sidebar = _cut(files["index.html"], r'<nav class="bd-links.*?</nav>')
    parts = {}
    for caption, entries in zip(sidebar.select("p.caption"), sidebar.select("p + ul"), strict=True):
        pages = [str(link["href"]) for link in entries.select("li.toctree-l1 > a")]
        if printed := [page for page in pages if not page.startswith(_NOT_PRINTED)]:
            parts[caption.get_text().strip()] = [read_article(files, page) for page in printed]
    return parts


def read_article(files: Mapping[str, bytes], page: str) -> Article:
    body = _cut(files[page], r"<article.*</article>")
    for unwanted in body.select(_FOR_THE_SCREEN):
        unwanted.extract()
    for cell in body.select("div.cell"):
        if cell.find(True) is None:
            cell.extract()
    for anchor in body.select("div.anchor"):
        _attach(anchor)
    for place in body.find_all(id=True):
        place["id"] = key(page, str(place["id"]))
    heading, label = one(body, "h1"), ""
    if number := heading.select_one(".chapter-number"):
        kind = ["chapter", *number.extract().get_attribute_list("class")[1:]][-1]
        label = f"{kind.capitalize()} {int(number.get_text())}"
    title = heading.decode_contents().strip()
    if label:
        heading.insert(0, element(f'<span class="label">{label} </span>'))
    body.attrs = {"id": key(page)}
    return Article(page, body, title, label)


def open_folds(body: Tag) -> None:
    for fold in body.find_all("details"):
        fold.name = "div"
        add_class(fold, "fold")
    for summary in body.find_all("summary"):
        summary.name = "p"
        add_class(summary, "fold-title")


def flat_html(article: Article) -> str:
    """Without its sections, so that the end of one can be kept on a page with the next."""
    for section in article.body.find_all("section"):
        one(section, "h1, h2, h3, h4, h5, h6")["id"] = section["id"]
        section.unwrap()
    return str(article.body).replace("<pre><!--", "<pre>").replace("--></pre>", "</pre>")


def _cut(html: bytes, pattern: str) -> Tag:
    found = re.search(pattern, html.decode(), re.DOTALL)
    if found is None:
        raise BuildFailed(f"the PDF needs {pattern} in a page, and the theme did not write it")
    # Most tags only colour code. Until `flat_html` they are a comment, which is quick to search.
    return element(re.sub(r"(?s)<pre>(.*?)</pre>", r"<pre><!--\1--></pre>", found[0]))


def _attach(anchor: Tag) -> None:
    """An anchor stands before its passage, and could be left behind on the page before."""
    if passage := anchor.find_next(["h2", "h3", "p", "pre", "figure"]):
        anchor.name = "span"
        passage.insert(0, anchor.extract())
