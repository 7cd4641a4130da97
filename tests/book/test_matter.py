"""The front and back matter, generated from a stand-in for an executed chapter."""

import re
from dataclasses import replace

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from optlib.course.chapters import chapters, source_root
from optlib.course.guarantee import Outcome, guarantees
from optlib.course.index import index
from optlib.course.verification import GuaranteeTable
from optlib.tooling.book.bibliography import citations, works
from optlib.tooling.book.chapter_map import PLACES
from optlib.tooling.book.contents import Contents, read_contents
from optlib.tooling.book.docstrings import as_text
from optlib.tooling.book.exports import exports
from optlib.tooling.book.generated import GENERATORS
from optlib.tooling.book.reference import pages as reference_pages

BOOK = source_root() / "book"
PAGE = "notebooks/04_gradient_descent"
PROSE = """*Read alongside:* Wright and Recht, sections 3.1 and 3.8; Chewi,
section 2.

It is from A. One, B. Two and C. Three, "A title" (2001). See also Polyak's (1964)."""


@pytest.fixture(scope="module")
def contents():
    shown = GuaranteeTable([(each, Outcome(0.123, 1, True)) for each in guarantees("04")])
    output = new_output("display_data", {"text/markdown": shown._repr_markdown_()})
    notebook = new_notebook(cells=[new_markdown_cell(PROSE), new_code_cell(outputs=[output])])
    return Contents("index", {}, {PAGE: "Descent"}, {PAGE: notebook})


def linked(contents, *generators):
    text = "".join(GENERATORS[name](contents) for name in generators)
    return set(re.findall(rf"\(\.\./{PAGE}\.ipynb#([^)]+)\)", text))


def ids(kind):
    return {each["id"] for each in index()[kind] if each["chapter"] == "04"}


def numbers(text):
    return re.findall(r"notebooks/(\d\d)_", text)


def test_guarantees_keep_the_ratios_of_the_chapters_run(contents):
    assert GENERATORS["guarantees"](contents).count("| 0.123<br>") == len(guarantees("04"))
    assert linked(contents, "guarantees") >= ids("guarantees") | {"lemma-descent"}


def test_routes_hold_every_result_and_exercise_of_the_texts(contents):
    routes = [name for name in GENERATORS if name.startswith("route-")]
    expected = {id for id in ids("guarantees") | ids("exercises") if not id.startswith("X-")}
    assert linked(contents, *routes) == expected
    assert "| section 2 | [4. Descent]" in GENERATORS["route-CH"](contents)


def test_each_method_links_to_its_chapter_and_its_routine(contents):
    assert linked(contents, "methods") == ids("methods")
    wanted = re.findall(r'href="([\w/-]+)\.html#[^"]+\.(\w+)"', GENERATORS["methods"](contents))
    assert wanted
    assert all(f":: {name}\n" in reference_pages()[f"{page}.md"] for page, name in wanted)


def test_citations_are_collected(contents):
    page = GENERATORS["cited-works"](contents)
    assert ">One and others (2001)</span> |  | [4]" in page
    assert re.search(r">Polyak \(1964\)</span> \| \[?\*Some methods of speeding up", page)


def test_the_bibliography_has_the_works_that_are_cited_and_no_other():
    cells = (cell for chapter in chapters() for cell in chapter.read().cells)
    cited = (citations(cell.source) for cell in cells if cell.cell_type == "markdown")
    assert set().union(*cited) == set(works())


@pytest.mark.parametrize("name", GENERATORS)
def test_nothing_links_to_a_chapter_that_is_not_built(contents, name):
    assert numbers(GENERATORS[name](replace(contents, notebooks={}))) == []


def test_reference_has_every_export_on_pages_of_a_usable_length():
    pages = reference_pages()
    words = set(re.findall(r"\w+", "".join(pages.values())))
    assert {name for names in exports().values() for name in names} <= words
    assert "autofunction:: convex_gap" in pages.pop("reference/for-the-book-only.md")
    assert all(0 < text.count(".. auto") <= 32 for text in pages.values())


def test_a_docstring_stays_text_but_for_its_code_and_formulas():
    verbatim = [".. math:: x_*", "", "   |x|", "", ">>> a * b", "|1|", ""]
    lines = ["|x_*| is `a*b`, a_b and a_.", *verbatim, "2*3. Chapter 4, chapter 5."]
    first, *middle, last = as_text(lines, [PAGE])
    assert (first, middle) == (r"\|x\_\*\| is `a*b`, a_b and a\_.", verbatim)
    assert last == rf"2\*3. :doc:`Chapter 4 </{PAGE}>`, chapter 5."


def test_every_page_has_one_place_in_the_contents():
    pages = [path.relative_to(BOOK).with_suffix("").as_posix() for path in BOOK.rglob("*.md")]
    contents = read_contents(BOOK / "_toc.yml", dict.fromkeys(pages, ""))
    listed = [page for part in contents.parts.values() for page in part]
    assert sorted([contents.root, *listed]) == sorted(pages)


def test_map_has_every_chapter_and_the_plans_respect_it():
    needs = {number: place.needs for number, place in PLACES.items()}
    assert {chapter.number for chapter in chapters()} == needs.keys()
    plans = (BOOK / "plans.md").read_text("utf-8").split("\n## ")[1:]
    for plan, length in zip(plans, (10, 14), strict=True):
        weeks = re.findall(r"(?m)^\| \d.*", plan)
        order = numbers("".join(weeks))
        assert len(weeks) == length
        assert all(set(needs[n]) <= set(order[:i]) for i, n in enumerate(order))


def test_no_line_of_the_map_runs_behind_a_chapter():
    taken = {(place.row, place.column) for place in PLACES.values()}
    assert len(taken) == len(PLACES)
    for place in PLACES.values():
        for above in map(PLACES.get, place.needs):
            assert above.row < place.row
            assert taken.isdisjoint((row, above.column) for row in range(above.row + 1, place.row))
