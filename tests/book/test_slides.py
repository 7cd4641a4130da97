"""The lecture decks of the built book."""

import os
import re

import pytest

from optlib.course.chapters import chapters
from optlib.tooling.numbering import numbers

pytestmark = pytest.mark.slow
READY = "new Promise(done => Reveal.isReady() ? done() : Reveal.on('ready', done))"
FAULTS = """() => Reveal.getSlides().flatMap((slide, number) => {
    const { h, v } = Reveal.getIndices(slide);
    Reveal.slide(h, v);
    const frame = slide.getBoundingClientRect(), body = slide.querySelector('.body');
    const parts = slide.querySelectorAll('.body > *, mjx-math, img, pre span, figcaption, table');
    const isOutside = part => {
        const box = part.getBoundingClientRect();
        return box.height && (box.bottom > frame.bottom || box.right > frame.right + 1
            || box.top < frame.top || box.left < frame.left - 1);
    };
    const faults = {
        overflow: [...parts].some(isOutside) || frame.bottom > innerHeight
            || frame.right > innerWidth,
        tiny: parseFloat(getComputedStyle(body).fontSize) < 15,
        tex: slide.querySelector('mjx-merror') || /\\\\[(\\[]|\\$(?!\\d)/.test(body.innerText),
        picture: [...slide.querySelectorAll('img')].some(picture => !picture.naturalWidth),
    };
    return Object.keys(faults).filter(kind => faults[kind]).map(kind => `${number + 1}: ${kind}`);
})"""
each = pytest.mark.parametrize("chapter", chapters(), ids=lambda c: f"ch{c.number}")


@each
def test_a_deck_has_the_parts_of_its_chapter_and_no_exercise(book, chapter):
    deck = (book / f"slides/{chapter.name}.html").read_text(encoding="utf-8")
    source = chapter.path.read_text(encoding="utf-8").partition("# ## Exercises")[0]
    kinds = set(re.findall(r'<section class="(\w+)"', deck))
    for kind, sign in (
        ("listing", "plots.source("),
        ("pitfall", "**Pitfall"),
        ("summary", "## Summary"),
    ):
        assert (kind in kinds) == (sign in source), kind
    assert {"title", "problem", "figure"} <= kinds
    assert deck.count("<figure") == len(re.findall(r"(?m)^plots\.(show|slider)\(", source))
    if any(entry.kind == "Theorem" for entry in numbers(chapter).values()):
        assert re.search(r"<strong>Theorem \d+\.\d+ ", deck)
    assert "<strong>Exercise" not in deck
    assert f'href="../slides/{chapter.name}.html"' in (book / chapter.page).read_text("utf-8")


@pytest.mark.parametrize(
    # A deck shrinks its own slides to fit, so a few stand for all, unless all are asked for.
    "chapter",
    chapters() if os.environ.get("OPTLIB_TEST_SLIDES") == "all" else chapters(["06", "26"]),
    ids=lambda c: f"ch{c.number}",
)
def test_nothing_overflows_and_the_sliders_work(visit, book, chapter):
    with visit(book / f"slides/{chapter.name}.html", until=READY) as page:
        assert page.evaluate(FAULTS) + page.faults == []
        for slider in page.locator(".optlib-slider").all()[:1]:
            slider.evaluate("it => Reveal.slide(Reveal.getIndices(it.closest('section')).h)")
            frames = []
            for key in ("Home", "End"):
                slider.locator("input").press(key)
                frames.append(slider.locator("img:visible").get_attribute("src"))
            assert frames[0] != frames[1]


def test_every_figure_is_offered_as_a_file(book):
    offered = re.findall(r'href="(figures/[^"]+)"', (book / "slides.html").read_text("utf-8"))
    assert {book / name for name in offered} == set(book.glob("figures/*/*"))
