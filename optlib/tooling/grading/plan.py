"""Which of a submission's code to run, and in what pieces."""

import ast
import re
from collections.abc import Iterator, Sequence
from functools import cache, reduce

from optlib.course.chapters import chapters, exercise_cells, tags
from optlib.course.exercise import Exercise
from optlib.tooling.grading.assignment import STATEMENT, defines
from optlib.tooling.grading.steps import Step, as_python, inputs, is_unfinished
from optlib.tooling.grading.submission import Submission
from optlib.tooling.numbering import without_figure_number
from optlib.tooling.setup_cell import INSTALLER

# Ways to reach a global variable without naming it.
_INDIRECT = re.compile(
    r"\b(globals|locals|vars|eval|exec|get_ipython)\(|__main__\.|import __main__"
)


def plan(submission: Submission, assigned: Sequence[Exercise]) -> list[Step]:
    """The steps that define the answers as Run All would, except that a stub hides no answer."""
    names = list(dict.fromkeys(entry.answer for entry in assigned))
    known = [_chapter_code(number) for number in {entry.chapter for entry in assigned} - {""}]
    steps = [step for step in _steps(submission) if not step.only_shows_feedback]
    for name in names:
        steps = _without_stubs(steps, name, {stub for _, stubs in known for stub in stubs})
    steps = [piece for step in steps for piece in _pieces(step, names)]
    exposition = {fingerprint for prose, _ in known for fingerprint in prose}
    if _needs_exposition(steps, exposition, names):
        return steps
    return [step for step in steps if step.fingerprint not in exposition]


def _steps(submission: Submission) -> Iterator[Step]:
    """An exercise's section runs from its statement to its check, or else to the next heading."""
    section = None
    for cell in submission.cells:
        if not cell.is_code:
            if found := STATEMENT.search(cell.source):
                section = found[1]
            elif cell.source.startswith("#"):
                section = None
        elif re.search(r"^\s*[^#\s]", cell.source, re.MULTILINE):
            code = as_python(without_figure_number(cell.source))
            yield from _without_set_up(Step(cell.number, code, section))
            if cell.source.startswith("check("):
                section = None


def _without_set_up(step: Step) -> Iterator[Step]:
    """Grading installs nothing. Whatever a student has added to the set-up cell still runs."""
    set_up = [s for s in step.statements if INSTALLER in step.source and INSTALLER in ast.dump(s)]
    if not set_up or len(set_up) < len(step.statements):
        yield reduce(Step.without, set_up, step)


@cache
def _chapter_code(number: str) -> tuple[set[str], set[str]]:
    """Fingerprints of the installed chapter's exposition, and of the statements of its stubs."""
    notebook = chapters([number])[0].read()
    in_exercises = {id(cell) for entry in exercise_cells(notebook) for cell in entry.cells}
    _imports, _parameters, *code = (cell for cell in notebook.cells if cell.cell_type == "code")
    steps = [(cell, Step(0, as_python(cell.source))) for cell in code]
    return (
        {step.fingerprint for cell, step in steps if id(cell) not in in_exercises} - {""},
        {ast.dump(s) for cell, step in steps if "stub" in tags(cell) for s in step.statements},
    )


def _without_stubs(steps: list[Step], name: str, stubs: set[str]) -> list[Step]:
    """Drop the definitions of an answer that are less finished than another one."""

    def finish(statement: ast.stmt) -> int:
        return 0 if ast.dump(statement) in stubs else 1 if is_unfinished(statement) else 2

    def definitions(step: Step) -> list[ast.stmt]:
        if name not in step.binds:
            return []
        return [s for s in step.statements if name in step.part(s).binds]

    finishes = [finish(statement) for step in steps for statement in definitions(step)]
    finishes += [2 for step in steps if not step.statements and defines(step.source, name)]
    kept = []
    for step in steps:
        for statement in definitions(step):
            if finish(statement) < max(finishes):
                step = step.without(statement)
        kept.append(step)
    return kept


def _pieces(step: Step, names: list[str]) -> list[Step]:
    """Split a cell that holds several answers, so that a fault in it does not cost them all."""
    if len(step.binds.intersection(names)) > 1:
        pieces = map(step.part, step.statements)
        return [piece for piece in pieces if not piece.only_shows_feedback]
    return [step]


def _needs_exposition(steps: list[Step], exposition: set[str], answers: list[str]) -> bool:
    """Whether other code may see a variable that the chapter's unchanged exposition has set."""
    own = [step for step in steps if step.fingerprint not in exposition]
    if any(_INDIRECT.search(step.source) for step in own):
        return True
    last_set = {
        name: position
        for position, step in enumerate(steps)
        if step.fingerprint in exposition
        for name in step.binds
    }
    for position, step in enumerate(steps):
        if step.fingerprint not in exposition:
            replaced: set[str] = set()
            needed = inputs(step.statements, replaced)
            replaced = {name for name in replaced if last_set.get(name, position) < position}
            # A function reads its globals when it is called, after any exposition below it.
            later = {name for name in step.reads if last_set.get(name, position) > position}
            if later or needed & last_set.keys():
                return True
            last_set = {name: at for name, at in last_set.items() if name not in replaced}
    return any(name in last_set for name in answers)
