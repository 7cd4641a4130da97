"""The real book in a real browser, chapter by chapter."""

import json
import re
from functools import cache
from html import unescape
from urllib.parse import unquote, urlsplit

import pytest

from optlib.course.chapters import chapters, exercise_cells, tags
from optlib.course.index import index
from optlib.tooling.numbering import numbers
from tests.book import formulas

pytestmark = pytest.mark.slow

# MathJax marks a syntax error with mjx-merror, but an unknown command only by painting it red.
TEX_ERRORS = """() => [...MathJax.startup.document.math]
    .filter(m => m.typesetRoot.querySelector('mjx-merror, mjx-mtext[style*="red"]'))
    .map(m => m.math)"""
PROSE_TEX = """() => [...MathJax.startup.document.math]
    .filter(m => m.typesetRoot.closest('article') && !m.typesetRoot.closest('.cell_output'))
    .sort((a, b) => a.typesetRoot.compareDocumentPosition(b.typesetRoot) & 4 ? -1 : 1)
    .map(m => m.math)"""
RAW_TEX = r"""() => {
    const article = document.querySelector('article'), found = [];
    const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        const text = texts.currentNode;
        const verbatim = text.parentElement.closest('pre, code, mjx-container, .optlib-verdict');
        if (!verbatim && /\$(?!\d)|\\[a-zA-Z(\[]/.test(text.data)) found.push(text.data);
    }
    return found;
}"""
CUT_OFF = """() => [...document.querySelector('article')
    .querySelectorAll('pre, div.math > mjx-container, .pst-scrollable-table-container')]
    .filter(box => box.checkVisibility() && box.scrollWidth > box.clientWidth + 2)
    .map(box => box.textContent.slice(0, 80))"""
OUT_OF_VIEW = """async ids => {
    const lost = [];
    for (const id of ids) {
        const followed = new Promise(done => addEventListener('hashchange', done, {once: true}));
        location.hash = id;
        await followed;
        const target = document.getElementById(id), top = target.getBoundingClientRect().top;
        if (!(target.checkVisibility() && top >= 0 && top < innerHeight)) lost.push(id);
    }
    return lost;
}"""
NUMBERED = r"""() => Object.fromEntries([...document.querySelectorAll('.box[id], figure[id]')].map(
    it => [it.id, it.querySelector('.box-title, .number').textContent.match(/\w+ \d+\.\d+/)[0]]))"""


class Addresses:
    def __init__(self, path):
        tags = " ".join(re.findall(r"<\w[^<>]* (?:id|href|src)=[^<>]*>", path.read_text("utf-8")))
        self.ids = re.findall(r' id="([^"]*)"', tags)
        self.links = [unescape(link) for link in re.findall(r' (?:href|src)="([^"]+)"', tags)]


addresses, whole_index = cache(Addresses), cache(index)


@cache
def leads_somewhere(folder, link):
    parts = urlsplit(link)
    if parts.scheme:
        return True
    target, anchor = (folder / unquote(parts.path)).resolve(), unquote(parts.fragment)
    return target.is_file() and (not anchor or anchor in addresses(target).ids)


def broken_links(path):
    links = {path.name * link.startswith("#") + link for link in addresses(path).links}
    return [link for link in links if not leads_somewhere(path.parent, link)]


def set_folds(page, state):
    page.evaluate(
        "to => document.querySelectorAll('article details').forEach(d => d.open = to)", state
    )


def sideways_scroll(page):
    """In pixels, on a phone, with every fold open."""
    page.set_viewport_size({"width": 390, "height": 800})
    set_folds(page, True)
    page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")


@pytest.fixture(
    scope="module",
    params=[
        pytest.param(c, id=f"ch{c.number}", marks=pytest.mark.xdist_group(f"page-{c.number}"))
        for c in chapters()
    ],
)
def chapter(request):
    return request.param


@pytest.fixture(scope="module")
def page(visit, book, chapter):
    """Layout is slow, so the tests of a chapter share its page, and each sets what it needs."""
    with visit(book / chapter.page) as opened:
        yield opened


def test_page_needs_no_network_and_has_no_script_error(page):
    assert page.faults == []


def test_every_formula_is_typeset(page):
    assert page.evaluate(TEX_ERRORS) == []
    assert page.evaluate(RAW_TEX) == []


def test_the_formulas_are_those_that_jupyterlab_is_held_to(page, chapter):
    added = re.compile(r"\A\\begin\{split\}|\\end\{split\}\Z")
    found = [formulas.squeezed(added.sub("", tex)) for tex in page.evaluate(PROSE_TEX)]
    assert found == formulas.of_chapter(chapter)


def test_every_figure_is_there_with_alt_text(page, chapter):
    shown = chapter.path.with_suffix(".ipynb").read_text(encoding="utf-8")
    figures = page.locator("figure.optlib-figure, figure.optlib-slider")
    assert figures.count() == shown.count('"<Figure: ') + shown.count('"<Slider: ') > 0
    assert page.locator("article img").evaluate_all(
        "all => all.every(i => i.alt && i.naturalWidth)"
    )


def test_each_solution_is_one_closed_fold(page, book, chapter):
    html = (book / chapter.page).read_text(encoding="utf-8")
    set_folds(page, False)
    notebook = chapter.read()
    code = [c for c in notebook.cells if c.cell_type == "code" and "solution" in tags(c)]
    assert html.count('<details class="solution">') == len(exercise_cells(notebook))
    assert page.locator("details.solution .tag_solution").count() == len(code)
    assert page.locator("details.solution .tag_check").count() == len(exercise_cells(notebook))
    assert page.locator(":is(.tag_solution, .optlib-verdict):visible").count() == 0


def test_download_is_the_workbook(page, book, chapter):
    (link,) = (link for link in addresses(book / chapter.page).links if "../workbook/" in link)
    with page.expect_download() as download:
        page.locator(f'a[href="{link}"]').click()
    assert download.value.suggested_filename == f"{chapter.name}.ipynb"
    content = download.value.path().read_bytes()
    assert content == (book / "notebooks" / link).read_bytes()
    cells = json.loads(content)["cells"]
    found = [tag for cell in cells for tag in cell["metadata"].get("tags", [])]
    assert "solution" not in found
    assert found.count("stub") == len(exercise_cells(chapter.read()))


def test_index_links_lead_to_their_entries(page, book, chapter):
    entries = (entry for kind in whole_index().values() for entry in kind)
    links = [entry["page"].split("#") for entry in entries if entry["chapter"] == chapter.number]
    for name, anchor in links:
        assert addresses(book / name).ids.count(anchor) == 1, anchor
    set_folds(page, False)
    assert page.evaluate(OUT_OF_VIEW, [anchor for _, anchor in links]) == []


def test_links_resolve(book, chapter):
    assert broken_links(book / chapter.page) == []


def test_sliders_move_by_keyboard(page):
    set_folds(page, True)
    for slider in page.locator("figure.optlib-slider").all():
        frames = []
        for key in ("Home", "End"):
            slider.locator("input").press(key)
            frames.append(slider.locator("img:visible").get_attribute("src"))
        assert frames[0] != frames[1]
        assert not slider.locator(".optlib-frozen").is_visible()


def check_print(page):
    """Paper has the proofs, but no hint, and nothing is cut off."""
    set_folds(page, False)
    page.set_viewport_size({"width": 680, "height": 960})  # the text of an A4 sheet
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    shown = page.locator("article summary:visible").all_inner_texts()
    hidden = page.locator(":is(.bd-sidebar, .bd-header-article, article input):visible").count()
    cut_off = page.evaluate(CUT_OFF)
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    page.emulate_media(media="screen")
    assert [text for text in shown if text.startswith(("Hint", "Solution"))] == []
    assert (hidden, cut_off) == (0, [])
    assert len(shown) >= page.locator("article summary:text-is('Proof')").count()


def test_page_fits_a_phone_and_paper(page, chapter, pytestconfig):
    # A layout for paper is slow, so a whole run tries a few chapters, and `optlib test NN` its own.
    if pytestconfig.getoption("chapter") or chapter.number in ("06", "17", "27"):
        check_print(page)
    assert sideways_scroll(page) == 0


def test_results_and_figures_bear_the_numbers_of_the_source(page, chapter):
    shown = page.evaluate(NUMBERED)
    expected = {name: str(e) for name, e in numbers(chapter).items() if e.kind != "Equation"}
    assert shown == expected


def test_formulas_are_no_tab_stops(page):
    assert page.locator("mjx-container[tabindex='0']").count() == 0


def test_page_is_under_three_megabytes(book, chapter):
    pictures = (book / "figures" / chapter.number).iterdir()
    assert sum(path.stat().st_size for path in (book / chapter.page, *pictures)) < 3_000_000


def test_other_pages(visit, book):
    paths = [
        path
        for path in book.rglob("*.html")
        if path.parent.name not in ("notebooks", "slides", "_static")
    ]
    assert book / "index.html" in paths
    for path in paths:
        assert broken_links(path) == [], path
        if "_modules" in path.parts:  # the library's sources are plain pages, with no script
            continue
        with visit(path) as page:
            assert page.faults + page.evaluate(TEX_ERRORS) == [], path
            assert sideways_scroll(page) == 0, path


def test_book_holds_no_copy_of_the_sources(book):
    assert {path.parent.name for path in book.rglob("*.ipynb")} == {"workbook"}
    assert not [*book.rglob("_sources"), *book.rglob("*.py")]
