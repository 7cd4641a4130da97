"""The numbers of a chapter's results, figures and equations.

They are read off the chapter's source, without running it, so that the book and the workbooks
agree. An anchor comes from a name, and so outlasts renumbering.
"""

import ast
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from optlib.course.boxes import anchor, labels, slug
from optlib.course.chapters import Chapter
from optlib.course.errors import BadInput
from optlib.tooling.markdown_links import Link, rewrite_links

_EQUATION = re.compile(
    r'<a id="(equation-[^"]*)"></a>(?:(?P<gap>\n>?\n(?:> )?)\$\$(?P<tex>.+?)(?=\s*\$\$))?',
    re.DOTALL,
)
_WORDS_IN_A_NAME = 5


@dataclass(frozen=True)
class Numbered:
    kind: str
    number: str
    anchor: str

    def __str__(self) -> str:
        return f"({self.number})" if self.kind == "Equation" else f"{self.kind} {self.number}"


def numbers(chapter: Chapter) -> dict[str, Numbered]:
    """By anchor. Results share a count; pitfalls, figures and equations have their own."""
    return _numbers(chapter, chapter.path.read_text(encoding="utf-8"))


@lru_cache(maxsize=64)
def _numbers(chapter: Chapter, text: str) -> dict[str, Numbered]:
    found: dict[str, Numbered] = {}
    counts: Counter[str] = Counter()
    for cell in Chapter.parse(text).cells:
        for kind, name in _named(cell, chapter):
            if name in found:
                raise BadInput(f"{chapter.path.name} has two things whose anchor is {name}")
            series = kind if kind in ("Pitfall", "Figure", "Equation") else "Result"
            counts[series] += 1
            found[name] = Numbered(kind, f"{int(chapter.number)}.{counts[series]}", name)
    return found


def _named(cell: Any, chapter: Chapter) -> Iterator[tuple[str, str]]:
    if cell.cell_type == "markdown":
        yield from ((label.split()[0], anchor(label) or "") for label in labels(cell.source))
        for found in _EQUATION.finditer(cell.source):
            if not found["tex"]:
                raise BadInput(
                    f"{chapter.path.name}: a blank line and a $$ display must follow {found[0]}"
                )
            yield "Equation", found[1]
    elif caption := _caption(cell):
        yield "Figure", _figure_anchor(caption)


def figure(cell: Any, chapter: Chapter) -> Numbered | None:
    """The figure that this cell shows, if it shows one."""
    caption = _caption(cell)
    return numbers(chapter)[_figure_anchor(caption)] if caption else None


def _caption(cell: Any) -> ast.expr | None:
    if cell.cell_type != "code" or "caption=" not in cell.source:
        return None
    try:
        statements = ast.parse(cell.source).body
    except SyntaxError:  # the run reports it
        return None
    match statements:
        case [*_, ast.Expr(ast.Call(ast.Name(name) | ast.Attribute(_, name), _, keywords))]:
            captions = (keyword.value for keyword in keywords if keyword.arg == "caption")
            return next(captions, None) if name in ("show", "slider") else None
    return None


def _figure_anchor(caption: ast.expr) -> str:
    """A figure is named by the first words of its caption, less formulas and computed values."""

    def written(node: ast.AST) -> str:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            return node.value
        is_computed = isinstance(node, ast.FormattedValue)
        return " " if is_computed else "".join(map(written, ast.iter_child_nodes(node)))

    words = slug(re.sub(r"\$.*?\$", " ", written(caption))).split("-")
    return "-".join(["figure", *words[:_WORDS_IN_A_NAME]])


def number_prose(markdown: str, chapter: Chapter) -> str:
    """Write the numbers into the boxes, the named equations and the links of a chapter's cell."""
    own = numbers(chapter)

    def box(found: re.Match[str]) -> str:
        entry = own.get(anchor(re.sub(r"\s*\n> ", " ", f"{found[1]} {found[2]}")) or "")
        return f"> **{entry} {found[2]}.**" if entry else found[0]

    markdown = re.sub(r"(?ms)^> \*\*(\w+) (\(.+?\))\.\*\*", box, markdown)
    markdown = _EQUATION.sub(lambda found: rf"{found[0]} \tag{{{own[found[1]].number}}}", markdown)
    return number_links(markdown, f"notebooks/{chapter.name}.ipynb", chapter.path.parents[1])


def number_links(markdown: str, source: str, root: Path) -> str:
    """Number the first link to each result or figure, and every link to an equation."""
    seen = set()

    def adapt(link: Link) -> str:
        path = root / "notebooks" / f"{link.chapter}.py"
        entry = link.anchor and path.is_file() and numbers(Chapter(path)).get(link.anchor[1:])
        if not entry:
            return link.written
        text = link.text
        if text == entry.kind or text.startswith(f"{entry.kind} ("):
            text = text.replace(entry.kind, str(entry), 1)
        elif entry.kind == "Equation":
            text = f"{text} {entry}"
        elif entry not in seen:
            text = f"{text} ({entry})"
        seen.add(entry)
        return f"[{text}]{link.written[len(link.text) + 2 :]}"

    return rewrite_links(markdown, source, adapt)


def without_figure_number(code: str) -> str:
    """The inverse of `number_caption`."""
    return re.sub(r'"Figure \d+\.\d+\. " \+ ', "", code)


def number_caption(cell: Any, chapter: Chapter) -> str:
    """The cell's code, with the number of its figure put before the caption."""
    if not (caption := _caption(cell)):
        return cell.source
    lines = cell.source.encode().splitlines(keepends=True)  # the parser counts bytes
    line, column = lines[caption.lineno - 1], caption.col_offset
    prefix = f'"{figure(cell, chapter)}. " + '.encode()
    lines[caption.lineno - 1] = line[:column] + prefix + line[column:]
    return b"".join(lines).decode()
