"""A chapter's lesson as a row of HTML blocks, each with its kind."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from optlib.course.chapters import tags


@dataclass(frozen=True)
class Block:
    """`kind` is heading, text, display, box, figure, listing or question.

    `fold` is the label of the fold that holds it, if one does.
    """

    kind: str
    html: str
    fold: str = ""

    @property
    def text(self) -> str:
        return " ".join(re.sub(r"<[^>]*>", "", self.html).split())


def _formula(tex: str, settings: dict[str, Any]) -> str:
    return escape(rf"\[{tex}\]" if settings.get("display_mode", True) else rf"\({tex}\)")


_MARKDOWN = (
    MarkdownIt("commonmark", {"typographer": True})
    .enable(["table", "smartquotes"])
    .use(dollarmath_plugin, double_inline=True, renderer=_formula)
    .use(amsmath_plugin, renderer=lambda tex: _formula(tex, {}))
)
_KINDS = {
    "heading_open": "heading",
    "blockquote_open": "box",
    "math_block": "display",
    "amsmath": "display",
}


def blocks(page: Any) -> Iterator[Block]:
    """Of a page as `cells.page` makes it, as far as its exercises."""
    for cell in page.cells:
        if cell.cell_type == "code":
            yield from _shown(cell)
        elif "question" in tags(cell):
            yield Block("question", _question(cell.source))
        else:
            lesson, *exercises = re.split(r"(?m)^## Exercises$", cell.source)
            yield from _prose(lesson)
            if exercises:
                return


def _prose(markdown: str) -> Iterator[Block]:
    folds: list[str] = []
    for tokens in _top_level(_MARKDOWN.parse(markdown)):
        html = _html(tokens)
        if tokens[0].type != "html_block":
            block = Block(_KINDS.get(tokens[0].type, "text"), html, folds[0] if folds else "")
            yield from [block] if block.text else []
        for closing, label in re.findall(r"(?s)(</details>)|<summary>(.*?)</summary>", html):
            folds = folds[:-1] if closing else [*folds, label]


def _top_level(tokens: list[Token]) -> Iterator[list[Token]]:
    """Each block that is inside no other, but the items of a list one by one."""
    start = 0
    for end, token in enumerate(tokens, 1):
        if token.level == 0 and token.nesting <= 0:
            block, start = tokens[start:end], end
            if token.type != "bullet_list_close":
                yield block
                continue
            items = [n for n, t in enumerate(block) if t.level == 1 and t.nesting == 1]
            for first, last in zip(items, [*items[1:], len(block) - 1], strict=True):
                yield [block[0], *block[first:last], block[-1]]


def _html(tokens: list[Token]) -> str:
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    return re.sub(r"</?a\b[^>]*>", "", html)


def _shown(cell: Any) -> Iterator[Block]:
    for data in (output.get("data", {}) for output in cell.outputs):
        if data.get("text/html", "").startswith("<figure"):
            yield Block("figure", re.sub(r"</?a\b[^>]*>", "", data["text/html"]))
        elif code := re.fullmatch(r"(?s)```python\n(.*)```", data.get("text/markdown", "")):
            for definition in re.split(r"\n\n\n(?=\S)", code[1]):
                yield Block("listing", highlight(definition, PythonLexer(), HtmlFormatter()))


def _question(markdown: str) -> str:
    """The choices at once, and the right one with its reason at the next key."""
    question = next(block.html for block in _prose(markdown) if block.kind == "box")
    choices = re.findall(r"(?s)<summary>(.*?)</summary>(.*?)</details>", markdown)
    items = "".join(f"<li>{choice}</li>" for choice, _ in choices)
    answers = (
        _html(_MARKDOWN.parse(reason.replace("**Yes.**", f"**{chr(ord('A') + n)}.**")))
        for n, (_, reason) in enumerate(choices)
        if "**Yes.**" in reason
    )
    return f'{question}<ol type="A">{items}</ol><div class="fragment">{"".join(answers)}</div>'
