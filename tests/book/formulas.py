"""The formulas in a piece of Markdown, as the book reads them and as JupyterLab does."""

import re

from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from optlib.course.chapters import tags

_MYST = MarkdownIt().enable("table").use(dollarmath_plugin, double_inline=True).use(amsmath_plugin)
_WITHIN_A_PARAGRAPH = r"(?:(?!\n\s*\n).)+?"
_CUT_OUT = re.compile(
    rf"(?P<ticks>`+).*?(?P=ticks)|\\\$|(?P<dollars>\$\$?)(?P<tex>{_WITHIN_A_PARAGRAPH})(?P=dollars)"
    rf"|(?P<environment>\\begin\{{(?P<name>\w+\*?)\}}{_WITHIN_A_PARAGRAPH}\\end\{{(?P=name)\}})",
    re.DOTALL,
)


def squeezed(tex):
    """Without line breaks, or the number that the build gives to an equation."""
    return " ".join(re.sub(r"\\tag\{[\d.]+\}", "", tex).split())


def of_chapter(chapter, solutions=True):
    """The formulas of a chapter's prose, which the book and JupyterLab must both typeset."""
    cells = (cell for cell in chapter.read().cells if solutions or "solution" not in tags(cell))
    prose = (cell.source for cell in cells if cell.cell_type == "markdown")
    return [tex for source in prose for tex in as_the_book_reads(source)]


def as_the_book_reads(markdown):
    """MyST finds the quotes, lists and tables first, and then the formulas inside them."""
    found = []
    for block in _MYST.parse(markdown):
        for token in block.children or [block]:
            if "math" in token.type:
                found.append(token.content)
            elif token.type == "html_block":
                for label in re.findall("<summary>.*?</summary>", token.content):
                    found += re.findall(r"\$(.+?)\$", label)
    return [squeezed(tex) for tex in found]


def as_jupyter_reads(markdown):
    """JupyterLab cuts the formulas out first, with any quote marks that stand inside them."""
    found = (match["tex"] or match["environment"] for match in _CUT_OUT.finditer(markdown))
    return [squeezed(tex) for tex in found if tex]
