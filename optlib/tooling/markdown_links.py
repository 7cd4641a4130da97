"""Find the links in Markdown that lead to other files of the checkout, and rewrite them."""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass

# Code and formulas come first, so that what only looks like a link inside them is passed over.
_LINK = re.compile(
    r"(?P<ticks>`+).*?(?P=ticks)|(?<!\\)(?P<dollars>\$\$?).+?(?P=dollars)"
    r"|\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]\((?P<path>[^\s()#:]+)(?P<anchor>#[^\s()]*)?\)",
    re.DOTALL,
)
_CHAPTER = re.compile(r"notebooks/(\d\d_\w+)\.(?:ipynb|py)")


@dataclass(frozen=True)
class Link:
    """`target` is a path from the top of the checkout; `anchor` is empty or begins with #."""

    text: str
    target: str
    anchor: str
    written: str

    @property
    def chapter(self) -> str | None:
        """The name of the chapter that it leads to, if it leads to one."""
        found = _CHAPTER.fullmatch(self.target)
        return found[1] if found else None


def rewrite_links(markdown: str, source: str, rewrite: Callable[[Link], str]) -> str:
    """Replace each relative link in the Markdown of the file `source`."""

    def replace(found: re.Match[str]) -> str:
        if found["path"] is None or found["path"].startswith("/"):
            return found[0]
        target = posixpath.normpath(posixpath.join(posixpath.dirname(source), found["path"]))
        return rewrite(Link(found["text"], target, found["anchor"] or "", found[0]))

    return _LINK.sub(replace, markdown)
