"""Chapters and workbooks where students open them: in JupyterLab, in a real browser.

A whole run opens a sample, since `test_formulas.py` reads every source. `optlib test NN` opens
that chapter, and OPTLIB_TEST_LAB=all opens every one.
"""

import os
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from optlib.course.chapters import chapters, source_root, tags
from optlib.tooling.numbering import without_figure_number
from optlib.tooling.workbook import workbook
from tests.book import formulas
from tests.book.lab import jupyterlab

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("lab")]

SAMPLE = ["04"]
SLIDER = r"""
from optlib import plots

def draw(power):
    ax = plots.axes(width=3, height=2)
    ax.plot([k**power for k in range(5)])
    return ax

plots.slider(draw, [1, 2, 3], label="$p$", start=2, caption="The graph of $k^p$.", alt="A curve.")
"""


def pytest_generate_tests(metafunc):
    if "chapter" in metafunc.fixturenames:
        everything = os.environ.get("OPTLIB_TEST_LAB") == "all"
        chosen = chapters(metafunc.config.getoption("chapter") or ([] if everything else SAMPLE))
        metafunc.parametrize("chapter", chosen, ids=lambda c: f"ch{c.number}")


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    with jupyterlab(browser, tmp_path_factory.mktemp("lab")) as opened:
        shutil.copy(source_root() / "pyproject.toml", opened.folder)  # for jupytext's settings
        yield opened


def assert_drawing_code_is_folded(lab, chapter):
    hidden = lab.page.evaluate(
        "panel.content.widgets.filter(c => c.inputHidden).map(c => c.model.sharedModel.source)"
    )
    drawing = {cell.source for cell in chapter.read().cells if "hide-input" in tags(cell)}
    assert drawing and drawing <= set(map(without_figure_number, hidden))


def test_a_chapter_reads_as_in_the_book(lab, chapter):
    name = f"{chapter.name}.ipynb"
    for path in (chapter.path.with_name(name), chapter.path):  # the .py must be the newer
        shutil.copy(path, lab.folder)
    lab.open(name)
    assert lab.formulas() == formulas.of_chapter(chapter)
    assert lab.faults() == []
    assert_drawing_code_is_folded(lab, chapter)


def test_so_does_its_workbook_whose_first_link_leads_to_the_exercises(lab, chapter):
    book = workbook(chapter)
    nbformat.write(book, lab.folder / f"workbook_{chapter.number}.ipynb")
    lab.open(f"workbook_{chapter.number}.ipynb")
    assert lab.formulas() == formulas.of_chapter(chapter, solutions=False)
    assert lab.faults() == []
    assert_drawing_code_is_folded(lab, chapter)
    if book.metadata.optlib.exercises:
        lab.notebook.locator("a:text-is('Jump to the exercises')").click()
        heading = lab.notebook.locator("h2", has_text="Exercises").element_handle()
        in_view = (
            "h => { const y = h.getBoundingClientRect().top; return 0 < y && y < innerHeight }"
        )
        lab.page.wait_for_function(in_view, arg=heading)


def test_a_misread_formula_would_be_noticed(lab):
    prose = new_markdown_cell("> $$\n> x\n> $$\n\n$\\nonsense$ and $a^b^c$ and \\alpha")
    nbformat.write(new_notebook(cells=[prose]), lab.folder / "wrong.ipynb")
    lab.open("wrong.ipynb")
    assert lab.formulas()[0] == "> x >"
    assert lab.faults() == ["\\nonsense", "a^b^c", " and \\alpha"]


def test_a_slider_moves_by_keyboard_or_says_why_it_is_frozen(lab):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    book = new_notebook(cells=[new_code_cell(SLIDER), new_code_cell("")], metadata=kernel)
    nbformat.write(book, lab.folder / "slider.ipynb")
    lab.open("slider.ipynb", kernel=True)
    lab.command("notebook:run-all-cells")
    slider, note = lab.notebook.locator("figure input"), lab.notebook.locator(".optlib-frozen")
    for key, value in [("ArrowRight", "3"), ("ArrowDown", "2"), ("Home", "1"), ("ArrowUp", "2")]:
        slider.press(key)
        assert lab.notebook.locator("figure img:visible").get_attribute("data-value") == value
    assert not note.is_visible()
    assert lab.formulas("figure") == ["p", "k^p"]

    # The same output, in a notebook that this JupyterLab has not signed.
    book.cells = nbformat.from_dict(lab.page.evaluate("panel.model.toJSON().cells"))
    nbformat.write(book, lab.folder / "received.ipynb")
    lab.open("received.ipynb")
    assert slider.is_disabled() and "not trusted" in note.inner_text() and note.is_visible()
    assert lab.notebook.locator("figure img:visible").evaluate("image => image.naturalWidth") > 0
    assert lab.formulas("figure") == ["p", "k^p"]
