"""The student's copy of a chapter: stubs and hints, and no solutions."""

import re
import textwrap
from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Any

from optlib.core.extras import require
from optlib.course.chapters import Chapter, exercise_cells, source_root, tags
from optlib.course.errors import BadInput
from optlib.tooling.editions import current_edition
from optlib.tooling.hosting import Hosting
from optlib.tooling.markdown_links import Link, rewrite_links
from optlib.tooling.numbering import number_caption, number_prose
from optlib.tooling.setup_cell import setup_cell

FORMAT = 1
"""The version of the workbook format. The grader reads this one and every earlier one."""

_FOLDED = {"setup", "hide-input"}
_STAMP = re.compile(
    r"`optlib workbook, format (\d{1,9}), chapter (\d\d), exercises:([^`]*)`"
    r"(?: \(edition (\d{1,9})\))?"
)
_INSTRUCTIONS = """\
> **This is your workbook.** Run all cells once. Then, in each exercise, replace the stub's `raise`
> line with your answer, keep the function's name, and run the `check` cell under it. Add as many
> cells as you like. Leave the next line as it is: it tells the grader what you were given.
>
> """


@dataclass(frozen=True)
class Stamp:
    """What a workbook says it is, in its metadata and again in a cell, as editors drop metadata."""

    format: int
    chapter: str
    exercises: list[str]
    edition: int = 1

    def __str__(self) -> str:
        ids = " ".join(self.exercises)
        what = f"optlib workbook, format {self.format}, chapter {self.chapter}, exercises: {ids}"
        return f"`{what}` (edition {self.edition})"

    @classmethod
    def find(cls, metadata: dict[str, Any], text: str) -> "Stamp | None":
        """The stamp in a notebook's metadata or, failing that, in the text of its cells."""
        match metadata.get("optlib"):
            case {"format": int(format), "chapter": str(chapter), "exercises": list(ids)}:
                edition = metadata["optlib"].get("edition")
                return cls(
                    format, chapter, [*map(str, ids)], edition if type(edition) is int else 1
                )
            case {"format": int(format)} if format > FORMAT:
                return cls(format, "", [])
        if found := _STAMP.search(text):
            return cls(
                int(found[1]), found[2], re.findall(r"\w[\w.-]*", found[3]), int(found[4] or 1)
            )
        return None


def workbook(
    chapter: Chapter,
    only: Collection[str] | None = None,
    *,
    beside: Collection[str] = (),
    source: str = "",
    hosting: Hosting | None = None,
) -> Any:
    """The chapter as a notebook without solutions or outputs. `only` selects exercises by id.

    `beside` names the chapters that are handed out with it. The set-up cell installs the course
    from `source`, or else from the repository.
    """
    v4 = require("nbformat.v4", extra="book")
    hosting = hosting or Hosting.read(source_root())
    notebook = chapter.read()
    present = exercise_cells(notebook)
    if unknown := sorted(set(only or ()) - {entry.id for entry in present}):
        raise BadInput(f"chapter {chapter.number} has no exercise {unknown[0]}")
    ids = [entry.id for entry in present if only is None or entry.id in only]
    left_out = {id(cell) for entry in present if entry.id not in ids for cell in entry.cells}
    body = [
        *(c for c in notebook.cells if id(c) not in left_out and "solution" not in tags(c)),
        v4.new_markdown_cell("## Your progress"),
        v4.new_code_cell(_progress_call(ids)),
    ]
    for cell in body:
        if cell.cell_type == "markdown":
            numbered = number_prose(cell.source, chapter)
            cell.source = portable_links(numbered, {chapter.name, *beside}, hosting.site)
        else:
            cell.source = number_caption(cell, chapter)
    stamp = Stamp(FORMAT, chapter.number, ids, current_edition())
    cells = [
        v4.new_markdown_cell(_INSTRUCTIONS + str(stamp) + _jump_to_exercises(body)),
        setup_cell(body, [chapter.number], source or hosting.pip_source),
        *body,
    ]
    return student_notebook(cells, asdict(stamp))


def student_notebook(cells: list[Any], stamp: dict[str, Any]) -> Any:
    """A notebook of these cells, with its set-up and drawing code folded."""
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
        if cell.cell_type == "code" and _FOLDED.intersection(tags(cell)):
            cell.metadata.update(jupyter={"source_hidden": True}, cellView="form")  # and Colab's
    # A chapter's own metadata would pair the notebook with a .py file.
    metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "optlib": stamp,
    }
    return require("nbformat.v4", extra="book").new_notebook(cells=cells, metadata=metadata)


def portable_links(markdown: str, beside: Collection[str], site: str) -> str:
    """A chapter's links lead to the workbooks `beside` it, else to the book, else become text."""

    def adapt(link: Link) -> str:
        # The anchors of methods and exercises exist only in the book.
        if link.chapter in beside and not (link.anchor and site):
            return f"[{link.text}]({link.chapter}.ipynb)"
        if site and (link.chapter or link.target.startswith("book/")):
            page = re.sub(r"\.(md|ipynb|py)$", ".html", link.target.removeprefix("book/"))
            return f"[{link.text}]({site}/{page}{link.anchor})"
        return link.text

    return rewrite_links(markdown, "notebooks/", adapt)


def _jump_to_exercises(cells: list[Any]) -> str:
    """The link to their heading, if there is one. Jupyter anchors it by itself; Colab does not."""
    for cell in cells:
        if cell.cell_type == "markdown" and re.search(r"(?m)^## Exercises$", cell.source):
            cell.source += '\n\n<a name="Exercises"></a>'
            return "\n\n[Jump to the exercises](#Exercises)"
    return ""


def _progress_call(ids: list[str]) -> str:
    arguments = ", ".join(f'"{id}"' for id in ids)
    call = textwrap.fill(
        f"progress({arguments})", 90, subsequent_indent=" " * 9, break_on_hyphens=False
    )
    return f"from optlib.course import progress\n\n{call}"
