"""Turn an executed chapter into the notebook that Sphinx renders: anchors and folds."""

import copy
import re
from collections.abc import Callable, Iterator
from html import escape
from itertools import groupby
from typing import Any

from nbformat.v4 import new_markdown_cell, new_notebook

from optlib.course.chapters import Chapter, tags
from optlib.tooling.book.errors import BuildFailed

_ANCHORED = ("method:", "exercise:")
_ANSWER = {"solution", "check"}
_SHOWS_ITSELF = re.compile(r"(plots\.source|checked_proof|guarantee_table)\([^()]*\)")
_FOLD = re.compile(r"\s*<details>\s*(<summary>.*?</summary>)(.*)</details>\s*", re.DOTALL)


def title(chapter: Chapter, notebook: Any) -> str:
    if heading := notebook.cells and re.match(r"\s*# (.+)", notebook.cells[0].source):
        return heading[1].strip()
    raise BuildFailed(f"{chapter.path.name} must begin with a Markdown cell `# Title`")


def page(executed: Any, adapt: Callable[[str], str]) -> Any:
    """The chapter's page. `adapt` gives a piece of Markdown its numbers and links."""
    cells: list[Any] = []
    originals = copy.deepcopy(executed.cells)
    _fold_imports(originals)
    # The verdict is on the solution, so it goes in the same fold.
    for is_solution, run in groupby(originals, lambda c: not _ANSWER.isdisjoint(tags(c))):
        for cell in _folded(list(run)) if is_solution else run:
            cells += _anchored(cell)
    for number, cell in enumerate(cells):
        if cell.cell_type == "code" and _SHOWS_ITSELF.fullmatch(cell.source):
            cell.metadata.tags = [*tags(cell), "remove-input"]
        if "question" in tags(cell):
            cell.source = f'<div class="choices">\n\n{cell.source}\n\n</div>'
        cell.id = f"cell-{number}"
        cell.metadata = {
            "tags": [tag for tag in tags(cell) if not tag.startswith(_ANCHORED)],
            "mystnb": cell.metadata.get("mystnb", {}),
        }
        if cell.cell_type == "markdown":
            cell.source = _typeset_summaries(adapt(cell.source))
        for output in cell.get("outputs", []):
            if "text/markdown" in output.get("data", {}):
                markdown = _typeset_summaries(adapt(output.data["text/markdown"]))
                output.data = {"text/markdown": markdown}
    language = {"name": "python", "pygments_lexer": "ipython3"}
    return new_notebook(cells=cells, metadata={"language_info": language})


def _fold_imports(cells: list[Any]) -> None:
    """A page should open on its story, not on a screenful of imports."""
    for cell in [cell for cell in cells if cell.cell_type == "code"][:1]:
        if all(re.match(r"from |import |[ )]|$", line) for line in cell.source.splitlines()):
            cell.metadata.tags = [*tags(cell), "hide-input"]
            cell.metadata.mystnb = {"code_prompt_show": "show imports"}


def _folded(solution: list[Any]) -> list[Any]:
    """One closed fold around the prose and the code of a solution."""
    summaries = []
    for cell in solution:
        if cell.cell_type == "markdown" and (fold := _FOLD.fullmatch(cell.source)):
            summaries.append(fold[1])
            cell.source = fold[2].strip()
    summary = summaries[0] if summaries else "<summary>Solution</summary>"
    opening = new_markdown_cell(f'<details class="solution">\n{summary}')
    return [opening, *solution, new_markdown_cell("</details>")]


def _anchored(cell: Any) -> Iterator[Any]:
    # Raw HTML, because Sphinx's own targets lose the case and the dots of an id.
    for tag in tags(cell):
        if tag.startswith(_ANCHORED):
            kind, id = tag.split(":", 1)
            yield new_markdown_cell(f'<div class="anchor {kind}" id="{escape(id)}"></div>')
    yield cell


def _typeset_summaries(markdown: str) -> str:
    """Jupyter typesets $TeX$ in the label of a fold, where MyST sees only raw HTML."""

    def typeset(summary: re.Match[str]) -> str:
        return re.sub(r"\$(.+?)\$", r'<span class="math nohighlight">\\(\1\\)</span>', summary[0])

    return re.sub(r"<summary>.*?</summary>", typeset, markdown)
