"""Each chapter has the cells that the book, the workbook and the grader rely on."""

import re
from functools import cache

import pytest
from docutils.nodes import make_id

from optlib.course.boxes import labels
from optlib.course.chapters import chapters, exercise_cells, tags
from optlib.course.exercise import exercises
from optlib.course.guarantee import guarantees
from optlib.course.index import methods
from optlib.course.verification import where_proved
from optlib.tooling.numbering import numbers

pytestmark = pytest.mark.parametrize("chapter", chapters(), ids=lambda c: f"ch{c.number}")
ROLES = ("given", "stub", "solution", "check")


def test_imports_come_first_and_parameters_next(chapter):
    imports, parameters, *_ = (c for c in chapter.read().cells if c.cell_type == "code")
    assert "import" in imports.source
    assert "parameters" in tags(parameters)
    assert re.search(r"^seed = \d+", parameters.source, re.MULTILINE)


def test_each_method_is_introduced_by_one_cell(chapter):
    tagged = [t for cell in chapter.read().cells for t in tags(cell) if t.startswith("method:")]
    assert sorted(tagged) == sorted(f"method:{entry.id}" for _, entry in methods(chapter.number))


def test_guarantees_are_tabulated(chapter):
    text = chapter.path.read_text(encoding="utf-8")
    assert (f'guarantee_table("{chapter.number}"' in text) == bool(guarantees(chapter.number))


def test_exercises_follow_the_cell_format(chapter):
    entries = {entry.id: entry for entry in exercises(chapter.number)}
    found = exercise_cells(chapter.read())
    assert sorted(cells.id for cells in found) == sorted(entries)
    for cells in found:
        statement, *rest = cells.cells
        name = entries[cells.id].answer
        roles = " ".join(next((t for t in tags(c) if t in ROLES), "untagged") for c in rest)
        assert re.fullmatch("(given )*stub (solution ){2,}check", roles), (cells.id, roles)
        assert re.search(rf"\*\*Exercise {re.escape(cells.id)}\*\* · [★☆]{{3}}", statement.source)
        assert name in statement.source, cells.id
        assert chapter.hints(cells.id) == cells.hints != [], cells.id
        assert "raise NotImplementedError" in cells.tagged("stub")[0].source
        assert cells.tagged("solution")[0].source.startswith("<details>"), cells.id
        assert rest[-1].source == f'check("{cells.id}", {name})'


def test_no_exercise_leans_on_one_that_may_have_been_left_out(chapter):
    by_place = r"(previous|preceding|last|next|following|earlier)\s+exercise|exercise\s+above"
    for cells in exercise_cells(chapter.read()):
        for cell in cells.cells:
            assert not re.search(by_place, cell.source, re.IGNORECASE), cells.id
        # A solution is read in the book, which has them all. A statement or a hint is not.
        assert re.findall(r"[Ee]xercises?\s+([A-Z]+-[\w.-]*\w)", cells.cells[0].source) == [
            cells.id
        ]


def test_no_solution_stands_outside_an_exercise(chapter):
    notebook = chapter.read()
    inside = sum(len(cells.tagged("solution")) for cells in exercise_cells(notebook))
    assert inside == sum("solution" in tags(cell) for cell in notebook.cells)


def test_it_asks_a_few_questions_each_with_one_right_choice(chapter):
    questions = [cell.source for cell in chapter.read().cells if "question" in tags(cell)]
    assert chapter.is_project or 3 <= len(questions) <= 5
    choice = r"<details>\n<summary>[^\n]+</summary>\n\n\*\*(Yes|No)\.\*\* \S.*?\n\n</details>"
    for question in questions:
        assert question.startswith("> **Question.** ")
        verdicts = re.findall(choice, question, re.DOTALL)
        assert len(verdicts) == question.count("<details>") >= 3
        assert verdicts.count("Yes") == 1


def test_links_to_results_and_exercises_lead_somewhere(chapter):
    texts = [cell.source for cell in chapter.read().cells if cell.cell_type == "markdown"]
    assert len(set(boxes := labels("\n\n".join(texts)))) == len(boxes)
    texts += map(where_proved, guarantees(chapter.number))
    for number, target in re.findall(r"\]\((\d\d)_\w+\.ipynb#([^)]+)\)", " ".join(texts)):
        assert target in anchors(number), (number, target)


def test_each_guarantee_says_where_it_is_proved(chapter):
    ids = {entry.id for entry in exercises(chapter.number)}
    for entry in guarantees(chapter.number):
        assert where_proved(entry), entry.ids
        assert entry.proof in ids or not entry.is_answer, entry.ids


def test_the_text_is_true_of_a_slider_in_print(chapter):
    # On paper a slider is a strip of frames. Captions are strings, so read the whole source.
    text = re.sub(r'\s*\n[#>"\s]*', " ", chapter.path.read_text(encoding="utf-8"))
    named = r"(?i:(?<![.\w])sliders?\b(?!\())"
    order = r"(?:[.:;] |\")(?:Drag|Slide|Scrub)\b|, (?:drag|slide|scrub) the\b"
    assert not re.findall(f"(?:{named}|{order}).{{0,40}}", text)


@cache
def anchors(number):
    [chapter] = chapters([number])
    cells = chapter.read().cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    sections = map(make_id, re.findall(r"(?m)^##+ (.+)", prose))
    tagged = [tag.partition(":")[2] for cell in cells for tag in tags(cell)]
    proved = [id for entry in guarantees(number) for id in entry.ids]
    return {*numbers(chapter), *sections, *tagged, *proved}
