"""What a reader does with the built book: search, follow links, hover, and use a phone."""

import pytest

from optlib.course.index import index

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("reading")]
FIRST = "Formulas.first"
MOMENTUM = "notebooks/06_momentum.html"
IN_VIEW = "it => { const { top } = it.getBoundingClientRect(); return 0 <= top && top < 300 }"


def results(visit, book, query):
    with visit(book / "search.html", f"?q={query}", until=FIRST) as page:
        page.wait_for_selector("#search-results [role=status]")
        assert page.faults == []
        return page.locator("ul.search li > a").evaluate_all(
            "all => all.map(a => a.pathname.split('/').slice(-2).join('/') + a.hash)"
        )


def test_search_shows_an_excerpt_and_lands_on_the_word(visit, book):
    with visit(book / "search.html", "?q=Slater", until=FIRST) as page:
        hit = page.locator("ul.search li:has(a[href*='23_kkt'])").first
        assert "Slater" in hit.locator("p.context mark").first.inner_text()
        hit.locator("a").click()
        word = page.locator(":target .highlighted").first
        word.wait_for()
        page.evaluate(FIRST)
        assert 0 <= word.bounding_box()["y"] < 720


def test_search_puts_the_chapter_before_the_reference(visit, book):
    assert results(visit, book, "Nesterov")[0].startswith(MOMENTUM)


def test_search_for_a_number_gives_ours_and_then_the_texts(visit, book):
    ours, *others = (link.split("#")[1] for link in results(visit, book, "Theorem 3.3"))
    assert ours.startswith("theorem-")
    assert set(others[:2]) == {"WR-thm-3.3", "CH-thm-3.3"}


@pytest.mark.parametrize("kind", ["methods", "guarantees", "exercises"])
def test_search_leads_to_an_id(visit, book, kind):
    entry = index()[kind][-1]
    assert entry["page"] in results(visit, book, entry["id"])[:3]


def test_search_keeps_a_query_as_text_and_gives_no_solution_away(visit, book):
    assert results(visit, book, "<img src=x onerror=nowhere>") == []
    passages = (book / "passages.js").read_text(encoding="utf-8")
    chapter = (book / "notebooks/04_gradient_descent.html").read_text(encoding="utf-8")
    for answer in ("This view of the step will outlive", "as a constant minus a square"):
        assert answer in chapter
        assert answer not in passages


def test_the_glossary_leads_to_the_passage(visit, book):
    with visit(book / "glossary.html", "#term-descent-lemma", until=FIRST) as page:
        link = page.locator("p:has(:target) a").first
        assert link.get_attribute("href").endswith("04_gradient_descent.html#lemma-descent")


def test_a_page_is_readable_before_it_is_all_typeset_and_its_anchor_stays_true(visit, book):
    with visit(book / MOMENTUM, "#summary", until=FIRST) as page:
        assert page.locator("#summary > ul .math:not(:has(mjx-container))").count() == 0
        assert page.locator(":target").evaluate(IN_VIEW)
        assert page.locator("script[src*=fontawesome], script[src*=searchindex]").count() == 0
        page.evaluate("Formulas.all()")
        assert page.locator(":target").evaluate(IN_VIEW)
        assert page.evaluate(
            "[...document.fonts].some(f => /Awesome/.test(f.family) && f.status == 'loaded')"
        )


def test_a_link_to_a_result_shows_it_and_mentions_are_links(visit, book):
    with visit(book / MOMENTUM, until="Formulas.laidOut") as page:
        link = page.locator("article p > a[href$='#lemma-descent']:visible").first
        assert "Lemma 4.1" in link.inner_text()
        for show, leave in ((link.hover, lambda: page.mouse.move(0, 0)), (link.focus, link.blur)):
            show()
            page.locator("#preview mjx-container").first.wait_for()
            assert page.locator("#preview").inner_text().startswith("Lemma 4.1 (Descent)")
            leave()
            page.locator("#preview").wait_for(state="hidden")
        for target in ("bibliography.html#work-nesterov-1983", "#WR-4.7", "momentum.nesterov"):
            assert page.locator(f"article p a[href$='{target}']").count(), target


def test_on_a_phone_a_tap_enlarges_a_figure_and_what_scrolls_says_so(visit, book):
    with visit(book / MOMENTUM, width=390) as page:
        picture = page.locator(".frames img:visible").first
        small = picture.bounding_box()["width"]
        picture.click()
        assert picture.bounding_box()["width"] > 1.7 * small
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        picture.click()
        assert picture.bounding_box()["width"] == small
        marked = page.locator("article :is(div.math > mjx-container, pre):visible").evaluate_all(
            "all => all.filter(box => box.scrollWidth > box.clientWidth + 3)"
            ".map(box => [box.tagName, getComputedStyle(box).boxShadow != 'none'])"
        )
        assert {tuple(pair) for pair in marked} == {("MJX-CONTAINER", True), ("PRE", True)}


def test_the_guarantees_keep_their_ratios_in_sight_and_are_filtered_as_one_types(visit, book):
    with visit(book / "guarantees.html") as page:
        assert page.locator("article table").count() == 1
        ratios, article = (page.locator(s).bounding_box() for s in ("th:last-child", "article"))
        assert ratios["x"] + ratios["width"] <= article["x"] + article["width"]
        page.locator(".filtered input").fill("wr-THM-3.3 smooth")
        assert page.locator("article tbody tr:visible").count() == 1


def test_the_front_page_shows_a_listing_and_its_run(visit, book):
    with visit(book / "index.html") as page:
        assert "def gradient_descent" in page.locator(".showcase pre").inner_text()
        assert page.locator(".showcase img:visible").evaluate("picture => picture.naturalWidth")
