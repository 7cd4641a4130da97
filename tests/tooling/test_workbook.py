"""Workbooks: what they keep, where their links lead, and the command that writes them."""

import json
import re

import nbformat
import pytest

from optlib.cli import main
from optlib.course.chapters import chapters, exercise_cells, tags
from optlib.tooling.hosting import Hosting
from optlib.tooling.numbering import number_prose, without_figure_number
from optlib.tooling.workbook import FORMAT, Stamp, portable_links, workbook
from tests.tooling.grading.notebooks import CHAPTER, IDS, filled

SITE = "https://example.org/book"


def without_links(markdown):
    return re.sub(
        r'[][]|(?<=\])\(\S+\.(md|ipynb)(#[^\s)]*)?\)|\n\n<a name="Exercises"></a>', "", markdown
    )


@pytest.mark.parametrize("chapter", chapters(), ids=lambda c: f"ch{c.number}")
def test_a_workbook_keeps_all_but_the_solutions(chapter):
    original, book = chapter.read(), workbook(chapter, hosting=Hosting())
    nbformat.validate(book)
    kept = [cell for cell in original.cells if "solution" not in tags(cell)]
    for ours, theirs in zip(book.cells[2:-2], kept, strict=True):
        if ours.cell_type == "markdown":
            assert without_links(ours.source) == without_links(number_prose(theirs.source, chapter))
        else:
            assert without_figure_number(ours.source) == theirs.source
        folded = ours.metadata.get("jupyter", {}).get("source_hidden", False)
        assert folded == ("hide-input" in tags(theirs))
    assert tags(book.cells[1]) == ["setup"]
    assert set(re.findall(r"\]\((\S+\.(?:md|ipynb))", json.dumps(book))) <= {
        f"{chapter.name}.ipynb"
    }
    assert ("(#Exercises)" in book.cells[0].source) == bool(exercise_cells(original))
    text = json.dumps(book)
    for cell in original.cells:
        assert "solution" not in tags(cell) or json.dumps(cell.source)[1:-1] not in text
    stamp = Stamp(FORMAT, chapter.number, [cells.id for cells in exercise_cells(original)], 2)
    assert Stamp.find(book.metadata, "") == Stamp.find({}, book.cells[0].source) == stamp


@pytest.mark.slow
def test_run_all_ends_with_the_progress_table():
    import papermill

    book = filled()
    # The exposition is the chapter's own, and the book's build runs it.
    setup, imports, *rest, last = (cell for cell in book.cells if cell.cell_type == "code")
    exercises = (cell for cell in rest if {"given", "stub", "check"} & set(tags(cell)))
    book.cells = [setup, imports, *exercises, last]
    ran = papermill.execute_notebook(book, None, progress_bar=False)
    assert ran.cells[0].outputs == []
    table = ran.cells[-1].outputs[0].data
    assert table["text/plain"].count("not attempted") == len(IDS)
    assert table["text/html"].count("<tr>") == len(IDS)


def test_a_students_work_is_never_overwritten(tmp_path, capsys):
    path = tmp_path / "Zoë Ng" / f"{CHAPTER.name}.ipynb"
    assert main(["workbook", str(path.parent), "4"]) == 0
    assert nbformat.read(path, 4).metadata.optlib.exercises == IDS
    path.write_text("mine", encoding="utf-8")
    assert main(["workbook", str(path.parent), "4"]) == 0
    assert path.read_text(encoding="utf-8") == "mine"
    assert "kept" in capsys.readouterr().out


def test_exercises_are_selected_by_id(tmp_path):
    assert main(["workbook", str(tmp_path), "--exercises", "WR-3.3,MA-2.7"]) == 0
    (path,) = tmp_path.iterdir()
    book = nbformat.read(path, 4)
    assert [cells.id for cells in exercise_cells(book)] == ["MA-2.7", "WR-3.3"]
    assert sum("stub" in tags(cell) for cell in book.cells) == 2


@pytest.mark.parametrize(
    "arguments",
    [
        "98",
        "--exercises nonsense",
        "--exercises ,",
        "04 --workflow https://a/${{b}}",
        "04 --install-from optlib",
        "04 --install-from=--upgrade",
        "04 --install-from=",
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, arguments):
    assert main(["workbook", str(tmp_path / "new"), *arguments.split()]) == 2
    assert capsys.readouterr().err.count("\n") == 1
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("written", "offline", "published"),
    [
        ("[a](01_one.ipynb)", "[a](01_one.ipynb)", "[a](01_one.ipynb)"),
        ("[a](02_two.ipynb)", "a", f"[a]({SITE}/notebooks/02_two.html)"),
        ("[a](01_one.py#X-1)", "[a](01_one.ipynb)", f"[a]({SITE}/notebooks/01_one.html#X-1)"),
        ("[a](../book/manual/x.md#y)", "a", f"[a]({SITE}/manual/x.html#y)"),
        ("[a](../optlib/core/driver.py)", "a", "a"),
        *([text] * 3 for text in ("[a](https://example.org)", "[a](#b)", "$f[a](x)$ `[a](b)`")),
    ],
)
def test_no_link_is_dead(written, offline, published):
    assert portable_links(written, {"01_one"}, "") == offline
    assert portable_links(written, {"01_one"}, SITE) == published


def test_links_reach_the_workbooks_handed_out_now_or_before(tmp_path):
    (tmp_path / "06_momentum.ipynb").write_text("mine", encoding="utf-8")
    assert main(["workbook", str(tmp_path), "01", "04"]) == 0
    text = (tmp_path / f"{CHAPTER.name}.ipynb").read_text(encoding="utf-8")
    assert set(re.findall(r"\]\((\d\d)_\w+\.ipynb", text)) == {"01", "04", "06"}
