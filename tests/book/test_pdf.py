"""The PDF of chapter 4 with front and back matter, printed once from the built book."""

import re
import sys
from html import unescape

import matplotlib
import pytest
from matplotlib.figure import Figure

from optlib.cli import main
from optlib.course.chapters import chapters, exercise_cells, source_root
from optlib.tooling.book.pdf import edition
from optlib.tooling.book.pdf.articles import Article
from optlib.tooling.book.pdf.markup import element, plain_text
from optlib.tooling.book.pdf.pictures import choose_frames
from optlib.tooling.book.pdf.references import link_articles
from tests.book import paper

pytestmark = pytest.mark.xdist_group("pdf")

(CHAPTER,) = chapters(["04"])
SITE = "https://example.org/book"
KEPT = (CHAPTER.page, "notation.html", "bibliography.html", "glossary.html", "api.html")
TERMS = " + ".join(f"x_{{{n}}}" for n in range(30))
COLUMNS = "".join(f"<td><code>column{n}</code></td>" for n in range(16))
WIDE = rf"""<article><section id="wide">
<h1><span class="chapter-number appendix">02</span> Too wide</h1>
<p>See <a href="{CHAPTER.name}.html#lemma-descent">that lemma</a>.</p>
<div class="math">\[{TERMS} = 7001 \tag{{2.1}}\]</div>
<p><span class="math">\({TERMS} = 7002\)</span></p>
<div class="highlight"><pre>{"x + " * 80}7003</pre></div>
<div><table style="white-space: nowrap"><tr>{COLUMNS}<td>7004</td></tr></table></div>
</section></article>"""
EXTRA_PART = """<p class="caption">Extras</p>
<ul><li class="toctree-l1"><a href="notebooks/wide.html">Too wide</a></li></ul>"""


def cut_down(files):
    """The site with a short sidebar, and after the chapter an appendix too wide for a page."""

    def entry(found):
        return found[0] if found[1] in KEPT else ""

    home = files["index.html"].decode()
    home = re.sub(r'<li class="toctree-l1"><a [^>]*href="([^"]+)"[^\n]*</a></li>', entry, home)
    home = re.sub(rf'(?s)href="{CHAPTER.page}".*?</ul>', rf"\g<0>{EXTRA_PART}", home, count=1)
    return files | {"index.html": home.encode(), "notebooks/wide.html": WIDE.encode()}


@pytest.fixture(scope="module")
def build(book, chromium, pytestconfig, tmp_path_factory):
    """Runs `optlib build` into a new folder. The book is built, so it only prints and copies."""
    folder, with_pdf = tmp_path_factory.mktemp("a PDF {é}"), edition.with_pdf

    def short(files, site, browser, cache):
        return with_pdf(cut_down(files), SITE, browser, folder / "cache")

    def run(*flags):
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(source_root())
            patch.setattr(edition, "with_pdf", short)
            numbers = pytestconfig.getoption("chapter")
            assert main(["build", *numbers, "--out", str(folder / "site"), *flags]) == 0
        return folder / "site"

    return run


@pytest.fixture(scope="module")
def pdf(build):
    return (build("--pdf") / "optimization-executed.pdf").read_bytes()


@pytest.fixture(scope="module")
def sheets(pdf):
    return paper.read(pdf)


@pytest.fixture(scope="module")
def links(sheets):
    return [(sheet, link) for sheet in sheets for link in sheet.links()]


@pytest.fixture(scope="module")
def bookmarks(sheets):
    marks = sheets[0].document.get_toc()
    return [(mark.level, mark.get_title(), mark.get_dest().get_index()) for mark in marks]


@pytest.fixture(scope="module")
def under(sheets, bookmarks):
    """The sheets of the chapter, or the like, that has this title."""

    def find(title):
        start = next(index for _, name, index in bookmarks if name.endswith(title))
        end = next((s.index for s in sheets[start + 1 :] if not s.head), None)
        return sheets[start:end]

    return find


@pytest.fixture(scope="module")
def lesson(under):
    return under(CHAPTER.read().cells[0].source.splitlines()[0].removeprefix("# "))


def text_of(sheets):
    return " ".join(sheet.text for sheet in sheets)


def landing(sheets, link):
    """The first lines in view after following a link."""
    return sheets[link.page].within(link.top - 45, link.top)


@pytest.mark.slow
class TestPrinted:
    def test_title_page_and_page_numbers(self, sheets, lesson):
        assert sheets[0].text.startswith("Optimization, Executed A course in")
        assert [sheet.foot for sheet in sheets[:3]] == ["", "ii", "iii"]
        body = sheets[lesson[0].index :]
        assert [sheet.foot for sheet in body] == [str(n + 1) for n in range(len(body))]
        assert all(sheet.foot == sheet.folio for sheet in sheets[1:])

    def test_running_heads_name_chapter_and_section(self, lesson):
        assert lesson[0].head == ""
        assert all(sheet.head.startswith("4. Gradient") for sheet in lesson[1:])
        assert lesson[-2].head.endswith("Exercises")

    def test_bookmarks_follow_the_sidebar_and_lead_to_their_headings(self, sheets, bookmarks):
        assert [title for level, title, _ in bookmarks if level == 0] == [
            *["Contents", "About this book", "Notation", "Part I. Smooth problems", "Extras"],
            *["Answers, hints and solutions", "Reference"],
        ]
        for level, title, index in bookmarks:
            words = re.findall(r"[A-Za-z]{3,}", title)
            assert level == 0 or all(word in sheets[index].text for word in words), title

    def test_contents_give_parts_and_true_pages(self, sheets, under):
        (contents,) = under("Contents")
        assert "Part I. Smooth problems" in contents.text
        found = {link.text: link for link in contents.links()}
        for title in ("Notation", "Pitfalls", "Too wide", "Solutions", "Index and glossary"):
            assert title in sheets[found[title].page].text
            line = contents.within(found[title].height - 10, found[title].height - 2)
            assert re.search(rf"{title} ?{sheets[found[title].page].folio}\b", line)

    def test_links_stay_in_the_book_or_go_to_the_web(self, links):
        addresses = {link.address for _, link in links if link.page is None}
        assert all(re.match(r"https?://(?!book\.invalid)", address) for address in addresses)
        assert any(address.startswith(f"{SITE}/reference/") for address in addresses)
        assert all(link.page >= 0 for _, link in links if link.page is not None)

    def test_links_land_on_results_and_cited_works(self, sheets, links, under):
        (lemma,) = (link for _, link in links if link.text == "that lemma")
        assert "Lemma 4.1 (Descent). If" in landing(sheets, lemma)
        works = [link for _, link in links if re.search(r"\(\d{4}\)$", link.text)]
        assert works
        for link in works:
            assert sheets[link.page] in under("Bibliography")
            assert link.text[-6:] in landing(sheets, link)

    @pytest.mark.parametrize(
        ("kind", "title"),
        [("Answer", "Answers to the questions"), ("Hint", "Hints"), ("Solution", "Solutions")],
    )
    def test_answers_are_at_the_back_and_linked_both_ways(self, sheets, links, under, kind, title):
        cells = CHAPTER.read().cells
        questions = [cell for cell in cells if "question" in cell.metadata.get("tags", [])]
        there = [(sheet, link) for sheet, link in links if re.match(rf"{kind}s?, page", link.text)]
        assert len(there) == len(questions if kind == "Answer" else exercise_cells(CHAPTER.read()))
        for sheet, link in there:
            answer = sheets[link.page]
            assert answer in under(title)
            line = sheet.within(link.height - 10, link.height - 2)
            assert answer.folio in re.findall(r"\d+", line.partition(", page")[2])
            back = next(
                each
                for other, each in links
                if other is answer
                and each.text == "page"
                and link.top - 30 < each.height < link.top
            )
            assert back.page == sheet.index
            assert f"page {sheet.folio}" in answer.within(back.height - 10, back.height - 2)

    def test_chapter_has_its_proofs_but_no_answer_or_folded_code(self, lesson, under):
        text = text_of(lesson)
        assert "Suppose that" in text  # in the fold of a checked proof
        assert "def gradient_descent(" in text
        assert "raise NotImplementedError" in text
        for absent in ("import numpy", "plots.show(", "show code", "frozen"):
            assert absent not in text
        back = {"Yes.": "Answers to the questions", "Complete the square": "Hints"}
        for answer, title in (back | {"passed.": "Solutions"}).items():
            assert answer not in text
            assert answer in text_of(under(title))

    def test_slider_is_a_strip_and_only_figures_are_pictures(self, book, sheets, lesson):
        html = (book / CHAPTER.page).read_text(encoding="utf-8")
        sliders = re.findall(r'(?s)<figure [^>]*"optlib-slider".*?</figure>', html)
        pictures = [box for sheet in sheets for box in sheet.pictures]
        assert sliders
        assert 2 * len(sliders) <= len(pictures) - html.count("<figure ") <= 3 * len(sliders)
        assert min(right - left for left, _, right, _ in pictures) > 200
        for slider in sliders:
            first, *_, last = map(unescape, re.findall(r'data-value="([^"]*)"', slider))
            assert re.search(rf": {re.escape(first)} .*: {re.escape(last)} ", text_of(lesson))
        assert "∇" in text_of(lesson)

    def test_pictures_are_jpeg_and_pages_are_light(self, pdf, sheets):
        images = [i for sheet in sheets for i in sheet.objects(paper.raw.FPDF_PAGEOBJ_IMAGE)]
        assert {tuple(image.get_filters()) for image in images} == {("DCTDecode",)}
        assert len(pdf) / len(sheets) < 30e6 / 800

    def test_index_gives_pages(self, sheets, under):
        page = re.search(r"\(Lemma 4\.1\), p\. (\d+)", text_of(under("Index and glossary")))[1]
        assert "Lemma 4.1 (Descent)." in next(s.text for s in sheets if s.folio == page)

    def test_nothing_is_cut_off_stranded_or_raw(self, sheets, under):
        (wide,) = under("Too wide")
        assert all(end in wide.text for end in ("7001", "(2.1)", "7002", "7003", "7004"))
        # Chromium would shrink a whole piece to fit what sticks out, and so narrow its code.
        start, _ = wide.letters.search("7003").get_next()
        first, second = (wide.letters.get_charbox(start + n)[0] for n in (1, 2))
        assert second - first == pytest.approx(7.1 * 0.602, rel=0.01)  # the pitch of its font
        assert [fault for fault in paper.faults(sheets) if f"page {wide.folio}:" not in fault] == []
        assert set(wide.faults()) <= {"nearly empty"}

    def test_site_links_to_the_pdf_only_while_it_has_one(self, build, pdf, monkeypatch):
        monkeypatch.delattr(edition, "print_book")  # nothing has changed, so nothing is printed
        site = build("--pdf")
        assert (site / edition.NAME).read_bytes() == pdf
        assert f'href="{edition.NAME}"' in (site / "index.html").read_text(encoding="utf-8")
        build()
        assert not (site / edition.NAME).exists()
        assert edition.NAME not in (site / "index.html").read_text(encoding="utf-8")


def test_scan_finds_each_fault(tmp_path):
    figure = Figure((8.27, 11.69))
    figure.text(0.02, 0.89, r"\(x\)")
    figure.text(0.2, 0.85, "Heading", family="STIXGeneral", weight="bold")
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(tmp_path / "bad.pdf")
    (sheet,) = paper.read((tmp_path / "bad.pdf").read_bytes())
    expected = ["nearly empty", "a heading at the foot", r"raw TeX: \(", "outside the margins"]
    assert list(sheet.faults()) == expected


def test_changed_site_is_printed_again(monkeypatch, tmp_path):
    monkeypatch.setattr(edition, "print_book", lambda files, site, _: files["a"] + site.encode())
    for text, site in [("old", ""), ("new", ""), ("new", SITE)]:
        files = edition.with_pdf({"index.html": b"", "a": text.encode()}, site, "", tmp_path)
        assert files[edition.NAME].decode() == text + site


def test_link_out_of_the_book_is_plain_text_without_a_site():
    body = element('<article><a href="../api.html#x">x</a><a href="file:///y">y</a></article>')
    link_articles([Article("notebooks/a.html", body, "A")], site="")
    assert (body.get_text(), body.find_all("a")) == ("xy", [])


def test_strip_has_both_ends_and_the_opening_frame():
    for total in range(2, 10):
        for shown in range(total):
            for count in (3, 4):
                frames = choose_frames(total, shown, count)
                assert frames == sorted(set(frames))
                assert len(frames) == min(count, total)
                assert {0, shown, total - 1} <= set(frames)


def test_bookmark_spells_out_a_formula():
    assert plain_text(r"When <span>\(\mu \le 1/L\)</span> &amp; more") == "When μ ≤ 1/L & more"


@pytest.mark.parametrize("missing", ["browser", "pikepdf"])
def test_what_is_missing_is_named_before_any_chapter_runs(missing, monkeypatch, tmp_path, capsys):
    monkeypatch.delattr("optlib.tooling.book.build.execute")
    monkeypatch.chdir(tmp_path)
    if missing == "browser":
        monkeypatch.setenv("PATH", "")
        monkeypatch.setenv("PLAYWRIGHT_BROWSERS_PATH", str(tmp_path))
    else:
        monkeypatch.setitem(sys.modules, missing, None)
        monkeypatch.delitem(sys.modules, edition.__name__)
        monkeypatch.delitem(sys.modules, edition.__package__)
    assert main(["build", "04", "--pdf"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert missing in line
    assert list(tmp_path.iterdir()) == []
