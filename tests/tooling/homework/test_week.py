"""One week, as the manual for instructors tells it: from the TOML file to the filled sheet."""

import contextlib
import copy
import io
import json
import os
import re
import shlex
import subprocess
import sys
import zipfile
from types import SimpleNamespace

import pytest

from optlib.cli import main
from optlib.course.chapters import source_root
from optlib.tooling.homework import marking
from tests.book.conftest import browser, chromium  # noqa: F401
from tests.tooling.grading.notebooks import solution
from tests.tooling.homework.test_parts import zipped

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("week")]

PAGE = (source_root() / "book/manual/instructors.md").read_text(encoding="utf-8")
TEMPLATE, ASSIGN, GRADE = (shlex.split(c) for c in re.findall(r"(?m)^\$ optlib (.*)", PAGE)[:3])
ROSTER = """\
Student,ID,SIS User ID,Section,Homework 3: gradient methods (41)
    Points Possible,,,,10.00
"Ng, Zoë",11,s1,A,{}
"=Roe, Sam",12,s2,A,{}
"Poe, Kim",13,s3,A,
"Doe, Lee",14,s4,A,
"Fox, Max",15,s5,A,
"""
RIGHT = """def clipped_step(x, g, a, limit):
    return x - a * g * min(1, limit / (a * np.linalg.norm(g) or 1))"""
UNCLIPPED = "def clipped_step(x, g, a, limit):\n    return x - a * g"
PRIVATE = ("check_long_steps", "With no gradient", "which is never zero", "/ limit)", "the move")


def optlib(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        return main(list(arguments)), output.getvalue()


def answered(book, *sources, argument=""):
    book = copy.deepcopy(book)
    for cell in book["cells"]:
        text = "".join(cell["source"])
        for source in sources:
            if "stub" in cell["metadata"].get("tags", []) and source.partition("(")[0] in text:
                cell["source"] = source
        if text.startswith("**Your argument for WR-3.3") and argument:
            cell["source"] = f"**Your argument for WR-3.3.**\n\n{argument}"
    return json.dumps(book)


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    folder = tmp_path_factory.mktemp("week")
    with contextlib.chdir(folder):
        assert optlib(*TEMPLATE)[0] == optlib(*ASSIGN, "--gradescope")[0] == 0
        book = json.loads((folder / "handout/week3.ipynb").read_bytes())
        argument = r"Since $\alpha \le 1/L$. <script>document.title = 'x'</script> $\href{a}{b}$"
        best = answered(book, solution("X-04.1"), solution("WR-3.3"), RIGHT, argument=argument)
        slip = solution("WR-3.3").replace("alpha * (1 - alpha * L / 2)", "alpha / 2")
        files = {
            "ngzoë_11_500_week3.ipynb": answered(book),
            "ngzoë_11_501_week3-1.ipynb": best,
            "roesam_LATE_12_502_work.zip": zipped(
                {"a/week3.ipynb": answered(book, slip, UNCLIPPED)}
            ),
            "poekim_13_503_week3.ipynb": best[:500],
            "foxmax_15_505_solved.ipynb": best,
            "foxmax_15_506_week3.ipynb": answered(book),
            "foxmax_15_507_argument.pdf": "%PDF",
            "stranger_99_504_notes.pdf": "%PDF",
        }
        (folder / "submissions.zip").write_bytes(zipped(files))
        (folder / "gradebook.csv").write_bytes(ROSTER.format("", "").encode("cp1252"))
        status, output = optlib(*GRADE, "--json")
        out = folder / "graded"
        first = (out / "grades.csv").read_bytes()
        # The instructor marks the argument in a spreadsheet, which saves it its own way.
        marks = (
            (out / "marks.csv")
            .read_text("utf-8-sig")
            .replace(",argument,2,,", ",argument,2,1.5,Good", 1)
        )
        marks += "Nobody,51,WR-3.3,argument,2,2,\r\n"
        marks = marks.replace(",", ";").replace("1.5", "1,5").encode("utf-16")
        (out / "marks.csv").write_bytes(marks)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(marking, "sit", None)  # nothing is run twice
            optlib(*GRADE)
    rows = {row["id"]: row for row in json.loads(output)}
    return SimpleNamespace(**locals())


def test_every_student_has_a_row_and_none_a_silent_zero(week):
    assert (week.status, list(week.rows)) == (1, ["11", "12", "13", "14", "15", "99"])
    flags = {id: row.get("flag", "") for id, row in week.rows.items()}
    expected = {"11": "to be marked", "13": "cut short", "14": "nothing", "99": "not on the roster"}
    for id, words in expected.items():
        assert words in flags[id]
        assert week.rows[id]["score"] is None


def test_parts_give_partial_credit_and_lateness_costs_its_share(week):
    row = week.rows["12"]
    assert row["exercises"] == {"X-04.1": "not attempted", "WR-3.3": "failed", "HW-3.1": "failed"}
    assert (row["score"], row["max_score"], row["late"]) == (1.6, 10, True)


def test_the_sheet_is_filled_in_and_the_marks_are_kept(week):
    assert week.first == ROSTER.format("", "1.6").encode("cp1252")
    assert (week.out / "grades.csv").read_bytes() == ROSTER.format("9.5", "1.6").encode("cp1252")
    assert (week.out / "marks.csv").read_bytes() == week.marks
    assert "'=Roe, Sam" in (week.out / "details.csv").read_text("utf-8")


def test_every_file_is_accounted_for_and_the_summary_names_the_slip(week):
    account = (week.out / "files.csv").read_text("utf-8")
    assert all(name in account for name in week.files)
    assert "ngzoë_11_500_week3.ipynb,11,an earlier attempt" in account
    summary = (week.out / "summary.txt").read_text("utf-8")
    assert "1 of 3 passed (33%)" in summary
    assert "1 x C is too small. That constant is true, but not the largest one." in summary


def test_the_instructor_is_told_what_needs_a_look(week):
    summary = (week.out / "summary.txt").read_text("utf-8")
    assert "(15) answered HW-3.1, WR-3.3, X-04.1 in an earlier notebook" in summary
    assert "the id 51, which is nobody's" in summary
    assert "to be marked" in week.rows["15"]["flag"]
    assert "argument.pdf" in (week.out / "written/WR-3.3.html").read_text("utf-8")


def test_feedback_is_each_students_own_and_nothing_private_leaves(week):
    with zipfile.ZipFile(week.out / "feedback.zip") as archive:
        pages = {name: archive.read(name).decode() for name in archive.namelist()}
    assert "Comment: Good" in pages["ngzoë_11_501_feedback.html"]
    assert "long steps: 0, out of 2" in pages["roesam_LATE_12_502_feedback.html"]
    assert "Zoë" not in pages["roesam_LATE_12_502_feedback.html"]
    private = (week.folder / "week3.py").read_text("utf-8")
    public = " ".join([*pages.values(), json.dumps(week.book), week.output])
    assert all(words in private and words not in public for words in PRIVATE)


def test_a_wrong_solution_or_an_edited_handout_stops_assign(week, tmp_path, capsys):
    for name in ("week3.toml", "week3.py"):
        text = (week.folder / name).read_text("utf-8").replace("max(1, alpha", "max(2, alpha")
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert optlib("assign", str(tmp_path / "week3.toml"), str(tmp_path))[0] == 1
    assert "does not pass HW-3.1/short_steps" in capsys.readouterr().err
    (tmp_path / "week3.ipynb").write_text(week.best, encoding="utf-8")
    assert optlib("assign", str(week.folder / "week3.toml"), str(tmp_path))[0] == 2
    assert (tmp_path / "week3.ipynb").read_text("utf-8") == week.best


@pytest.mark.skipif(sys.platform == "win32", reason="Gradescope runs Linux")
def test_the_autograder_grades_a_submission(week, tmp_path):
    with zipfile.ZipFile(week.folder / "handout/autograder.zip") as archive:
        archive.extractall(tmp_path / "source")
    assert "which is never zero" not in (tmp_path / "source/assignment.py").read_text("utf-8")
    subprocess.run(["bash", "-n", tmp_path / "source/setup.sh"], check=True)
    # In place of the environment that setup.sh makes, which needs the network.
    (tmp_path / "python/bin").mkdir(parents=True)
    (tmp_path / "python/bin/python").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"', "utf-8")
    (tmp_path / "python/bin/python").chmod(0o755)
    (tmp_path / "submission").mkdir()
    (tmp_path / "submission/mine.ipynb").write_text(week.best, encoding="utf-8")
    variables = os.environ | {"AUTOGRADER": str(tmp_path)}
    subprocess.run(["bash", tmp_path / "source/run_autograder"], env=variables, check=True)
    results = json.loads((tmp_path / "results/results.json").read_bytes())
    assert results["score"] == 8
    assert [(t["score"], t["max_score"]) for t in results["tests"]] == [(3, 3), (1, 1), (4, 4)]
    assert all({"name", "output", "visibility"} <= test.keys() for test in results["tests"])


# Last, since no notebook can be graded while the browser's event loop runs.
def test_the_written_answers_are_typeset_and_safe(week, browser):  # noqa: F811
    with browser.new_page() as page:
        page.goto((week.out / "written/WR-3.3.html").as_uri())
        page.evaluate("MathJax.startup.promise")
        assert page.locator("article mjx-container").count() == 2
        assert page.locator(".model mjx-container").count() > 5
        assert (page.title()[:6], page.locator("a").count()) == ("WR-3.3", 0)
