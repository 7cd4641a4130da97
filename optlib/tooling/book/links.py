"""Links are written to work in the checkout. Point them at the pages of the book."""

import posixpath
import re
from collections.abc import Collection, Mapping, Sequence
from html import unescape
from urllib.parse import unquote, urlsplit

from optlib.course.chapters import Chapter
from optlib.tooling.book.errors import BuildFailed
from optlib.tooling.markdown_links import Link, rewrite_links

_GENERATED_ANCHORS = ("book/reference/", "book/bibliography", "book/glossary")


def staged_name(source: str) -> str:
    """The contents of `book/` move up a level, so that the landing page is `index.html`."""
    return source.removeprefix("book/")


def relink(markdown: str, source: str, built: Sequence[Chapter], known: Sequence[Chapter]) -> str:
    """Adapt the links of the file `source`. One to a chapter that is not built becomes text."""
    names = {chapter.number: chapter.name for chapter in known}

    def adapt(link: Link) -> str:
        target = link.target
        if name := link.chapter:
            if (actual := names.get(name[:2], name)) != name:
                raise BuildFailed(f"{source} links to {target}, but the chapter is {actual}")
            if all(chapter.name != name for chapter in built):
                return link.text
            target = f"notebooks/{name}.ipynb"
        path = posixpath.relpath(staged_name(target), posixpath.dirname(staged_name(source)) or ".")
        # MyST knows only the anchors of headings. `check_links` covers the others.
        if link.anchor and (name or target.startswith(_GENERATED_ANCHORS)):
            page = re.sub(r"\.(ipynb|md)$", ".html", path)
            return f'<a href="{page}{link.anchor}">{link.text}</a>'
        return f"[{link.text}]({path}{link.anchor})"

    return rewrite_links(markdown, source, adapt)


def check_links(pages: Mapping[str, str], files: Collection[str]) -> None:
    """Fail unless each link in the text of these pages leads to a file and its anchor."""
    anchors = {name: set(re.findall(r' id="([^"]+)"', html)) for name, html in pages.items()}
    broken = []
    for name, html in pages.items():
        article = html.partition("<article")[2].partition("</article>")[0]
        for link in dict.fromkeys(re.findall(r'<(?:a|img)\b[^>]* (?:href|src)="([^"]+)"', article)):
            scheme, _, path, _, anchor = map(unquote, urlsplit(unescape(link)))
            target = (
                posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) if path else name
            )
            is_whole = target in files and (not anchor or anchor in anchors.get(target, ()))
            if not (scheme or is_whole):
                broken.append(
                    f"{name.removesuffix('.html')} refers to {link}, which does not exist"
                )
    if broken:
        raise BuildFailed("\n".join(broken))
