"""Link what the prose mentions: exercises and guarantees, cited works, and the library's names."""

import ast
import posixpath
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from optlib.course.index import index
from optlib.course.verification import TEXTS
from optlib.tooling.book import bibliography, reference
from optlib.tooling.book.errors import BuildFailed
from optlib.tooling.book.exports import exports

_LEFT_ALONE = (
    r"(?P<fence>``+).*?(?P=fence)|(?<!\\)(?P<dollars>\$\$?).+?(?P=dollars)"
    r"|\[(?:[^\[\]]|\[[^\[\]]*\])*\]\([^\s()]*\)"
    r"|<(?P<tag>a|summary|small(?= id)|svg|figure)\b.*?</(?P=tag)>"
    r"|</?\w[^<>]*>|^#+ [^\n]*|\*\*Exercise \S+\*\*"
)
_TEXTS = "|".join(TEXTS.values()).replace(" ", r"\s")
_MENTION = re.compile(
    rf"{_LEFT_ALONE}|`(?P<code>[^`]+)`"
    rf"|\b(?P<id>(?:X|{'|'.join(TEXTS)})-(?:[a-z]+-)?[\dA]\w*(?:[.-]\w+)*)"
    rf"|\b(?P<text>{_TEXTS})(?=,\s)"
    rf"|(?P<work>{bibliography.MENTION})",
    re.DOTALL | re.MULTILINE,
)


@dataclass(frozen=True)
class Mentions:
    """For the file `source`, in a book with these `pages`. `names` maps code to its address."""

    source: str
    pages: Collection[str]
    names: Mapping[str, str]

    def link(self, markdown: str) -> str:
        return _MENTION.sub(self._link, markdown)

    def _link(self, found: re.Match[str]) -> str:
        text, before, target = found[0], "", None
        if found["code"]:
            target = self.names.get(re.sub(r"(?s)\(.*\)$", "", found["code"]))
        elif found["id"]:
            target = self._place(found["id"])
        elif found["text"] and "bibliography" in self.pages:
            target = "book/bibliography.md#the-five-texts"
        elif found["work"] and (work := self._cited(found.string[: found.end()])):
            target = f"book/bibliography.md#{bibliography.anchor(work)}"
            start = max(text.find(work.split()[0]), 0)
            before, text = text[:start], text[start:]
        if not target:
            return found[0]
        return f"{before}[{text}]({posixpath.relpath(target, posixpath.dirname(self.source))})"

    def _cited(self, prose: str) -> str | None:
        is_listed = "bibliography" in self.pages and self.source.endswith(".ipynb")
        return bibliography.last_citation(prose) if is_listed else None

    def _place(self, id: str) -> str | None:
        if id not in _places():
            raise BuildFailed(f"{self.source} mentions {id}, which is no exercise or guarantee")
        return _places()[id]


@cache
def _places() -> dict[str, str | None]:
    entries = (entry for kind in ("guarantees", "exercises") for entry in index()[kind])
    return {e["id"]: e["page"] and e["page"].replace(".html", ".ipynb") for e in entries}


def library_names(notebook: Any = None) -> dict[str, str]:
    """The address of each name that can only mean the library's, here.

    A plain word, such as `step` or `norm`, counts only in a chapter that imports it, and no name
    does in a chapter that defines it.
    """
    names = dict(_unmistakable())
    for cell in notebook.cells if notebook else []:
        with suppress(SyntaxError):
            for node in ast.parse(cell.source).body if cell.cell_type == "code" else []:
                if isinstance(node, ast.ImportFrom):
                    for alias in node.names:
                        names.pop(alias.name, None)
                        if address := _unmistakable().get(f"{node.module}.{alias.name}"):
                            names[alias.asname or alias.name] = address
                elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                    names.pop(node.name, None)
    return names


@cache
def _unmistakable() -> dict[str, str]:
    addresses, meanings = reference.addresses(), defaultdict(set)
    for module, objects in exports().items():
        for name, value in objects.items():
            if address := addresses.get(id(value)):
                spellings = [f"{module}.{name}", f"{module.rpartition('.')[2]}.{name}"]
                is_solver = module == "optlib" and name != "solve"  # a common name for a method
                is_distinct = is_solver or re.search(r"_|[A-Z][a-z]", name)
                for spelling in [*spellings, name] if is_distinct else spellings:
                    meanings[spelling].add(f"book/{address}")
    return {name: found.pop() for name, found in meanings.items() if len(found) == 1}
