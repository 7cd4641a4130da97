"""The homework notebook: just the exercises that are set, and what they need."""

import re
from dataclasses import asdict
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell

from optlib.course.chapters import chapters, source_root
from optlib.tooling.editions import current_edition
from optlib.tooling.homework.assignment import Assignment, Item, tidy
from optlib.tooling.homework.names import rename, rename_in_prose
from optlib.tooling.hosting import Hosting
from optlib.tooling.numbering import number_prose
from optlib.tooling.setup_cell import setup_cell
from optlib.tooling.workbook import FORMAT, Stamp, portable_links, student_notebook

ARGUMENT = "**Your argument for {}.**"
PLACEHOLDER = "*Double-click here, and write it in Markdown, with formulas between dollar signs.*"
FURTHER_CHECKS = "*The mark for this exercise comes from further checks, which you do not see.*"
END = "## Handing in"
_INSTRUCTIONS = """\
# {title}

This homework has {points:g} points.{late} Run all cells once. Then replace each stub's `raise` line
with your answer, keep the function's name, and run the `check` cell under it. Add as many cells as
you like, and leave the statements as they are."""


def handout(assignment: Assignment, source: str = "", *, solved: bool = False) -> Any:
    """`source` is where pip finds the course. With `solved`, solutions stand for the stubs."""
    hosting = Hosting.read(source_root())
    body = [new_code_cell("\n".join(assignment.layout.imports))]
    for item in assignment.items:
        body += _cells(item, assignment, hosting.site, solved)
    ending = "Restart the kernel, run all cells, save, and hand in this `.ipynb` file."
    body.append(new_markdown_cell(f"{END}\n\n{ending}"))
    ours = [item.task for item in assignment.items if item.task.chapter]
    numbers = sorted({task.chapter for task in ours})
    stamp = Stamp(FORMAT, min(numbers, default="00"), [t.id for t in ours], current_edition())
    late = f" Late work loses {assignment.penalty:.0%}." if assignment.penalty else ""
    title = re.sub(r"([^\w\s.,:;!?()'-]|_)", lambda found: f"&#{ord(found[0])};", assignment.title)
    opening = _INSTRUCTIONS.format(title=title, points=assignment.points, late=late)
    setup = setup_cell(body, numbers, source or hosting.pip_source)
    return student_notebook([new_markdown_cell(opening), setup, *body], asdict(stamp))


def _cells(item: Item, assignment: Assignment, site: str, solved: bool) -> list[Any]:
    task, changes = item.task, assignment.layout.renamed[item.task.id]
    statement = rename_in_prose(task.statement, changes)
    shares = ", ".join(f"{tidy(points):g} for the {part}" for part, points in item.parts.items())
    worth = f" · {item.points:g} point{'s' * (item.points != 1)}"
    worth += f" ({shares})" if item.by_hand and not task.private and len(item.parts) > 1 else ""
    if task.chapter:
        worth += f" · from chapter {int(task.chapter)}"
        statement = portable_links(number_prose(statement, chapters([task.chapter])[0]), (), site)
    statement = re.sub(r"(?m)^.*\*\*Exercise \S+\*\*.*", lambda m: m[0] + worth, statement, count=1)
    cells = [new_markdown_cell(statement, metadata={"tags": [f"exercise:{task.id}"]})]
    for role in ("given", "solution" if solved else "stub", "practice"):
        marks = [role, *["hide-input"] * (role == "practice")]
        cells += [
            new_code_cell(rename(s, changes), metadata={"tags": marks}) for s in task.code(role)
        ]
    if task.public:
        own = "" if task.chapter else f", checker={changes.get('practice', 'practice')}"
        call = f'check("{task.id}", {assignment.layout.answer(task)}{own})'
        cells.append(new_code_cell(call, metadata={"tags": ["check"]}))
    if task.private:
        cells.append(new_markdown_cell(FURTHER_CHECKS))
    if item.is_written:
        text = f"{ARGUMENT.format(task.id)}\n\n{PLACEHOLDER}"
        cells.append(new_markdown_cell(text, metadata={"tags": ["argument"]}))
    return cells
