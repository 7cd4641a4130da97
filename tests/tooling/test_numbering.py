"""Numbers and links, from the source alone."""

import pytest

from optlib.course.chapters import Chapter, chapters
from optlib.course.errors import BadInput
from optlib.tooling.book.errors import BuildFailed
from optlib.tooling.book.links import check_links
from optlib.tooling.book.mentions import Mentions, library_names
from optlib.tooling.numbering import number_caption, number_links, number_prose, numbers
from optlib.tooling.workbook import workbook

SOURCE = r"""# %% [markdown]
# > **Lemma (First).** A claim.
#
# > **Pitfall (A trap).** Beware.
#
# > **Theorem (Two
# > lines).** It holds that
# >
# > <a id="equation-bound"></a>
# >
# > $$ a \le b $$

# %%
α = 1
plots.show(ax, alt="α", caption=f"With $x$ at {α:.1f}, the gap soon falls fast.")
"""


@pytest.fixture
def chapter(tmp_path):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "notebooks/07_a.py").write_text(SOURCE, encoding="utf-8")
    return Chapter(tmp_path / "notebooks/07_a.py")


def test_a_new_result_changes_numbers_but_no_anchor(chapter):
    before = {name: str(entry) for name, entry in numbers(chapter).items()}
    assert before == {
        "lemma-first": "Lemma 7.1",
        "pitfall-a-trap": "Pitfall 7.1",
        "theorem-two-lines": "Theorem 7.2",
        "equation-bound": "(7.1)",
        "figure-with-at-the-gap-soon": "Figure 7.1",
    }
    chapter.path.write_text("# %% [markdown]\n# > **Lemma (New).** X\n\n" + SOURCE, "utf-8")
    assert str(numbers(chapter)["theorem-two-lines"]) == "Theorem 7.3"
    assert before.keys() < numbers(chapter).keys()


def test_numbers_are_written_into_prose_and_captions(chapter):
    prose, code = chapter.read().cells
    numbered = number_prose(prose.source, chapter)
    assert "> **Theorem 7.2 (Two\n> lines).**" in numbered
    assert r"$$ a \le b \tag{7.1} $$" in numbered
    assert 'alt="α", caption="Figure 7.1. " + f"With' in number_caption(code, chapter)


@pytest.mark.parametrize(
    ("text", "anchor", "first", "again"),
    [
        ("a claim", "lemma-first", "a claim (Lemma 7.1)", "a claim"),
        ("Lemma (First)", "lemma-first", "Lemma 7.1 (First)", "Lemma 7.1 (First)"),
        ("Figure", "figure-with-at-the-gap-soon", "Figure 7.1", "Figure 7.1"),
        ("the bound", "equation-bound", "the bound (7.1)", "the bound (7.1)"),
        ("a section", "a-section", "a section", "a section"),
    ],
)
def test_links_get_numbers(chapter, tmp_path, text, anchor, first, again):
    target = f"(07_a.ipynb#{anchor})"
    found = number_links(f"[{text}]{target} [{text}]{target}", "notebooks/08_b.ipynb", tmp_path)
    assert found == f"[{first}]{target} [{again}]{target}"


@pytest.mark.parametrize(
    ("added", "cause"),
    [("> **Lemma (First).** Again.", "two things"), ('<a id="equation-x"></a> no', "must follow")],
)
def test_what_cannot_be_numbered_is_refused(chapter, added, cause):
    chapter.path.write_text(f"{SOURCE}\n# %% [markdown]\n# {added}\n", encoding="utf-8")
    with pytest.raises(BadInput, match=cause):
        numbers(chapter)


def test_workbook_has_every_number_of_its_chapter():
    (chapter,) = chapters(["04"])
    text = "\n".join(cell.source for cell in workbook(chapter).cells)
    for entry in numbers(chapter).values():
        assert (rf"\tag{{{entry.number}}}" if entry.kind == "Equation" else str(entry)) in text


@pytest.mark.parametrize(
    ("written", "linked"),
    [
        ("see WR-3.5.", "see [WR-3.5](04_gradient_descent.ipynb#WR-3.5)."),
        (
            "See Nesterov (1983)",
            "See [Nesterov (1983)](../book/bibliography.md#work-nesterov-1983)",
        ),
        ("`lasso(A)`", "[`lasso(A)`](../book/reference/solvers.html#optlib.lasso)"),
        ("**Exercise WR-3.5** `step` $WR-3.5$ [WR-3.5](x) in (1983)", None),
        ("```\nWR-3.5 `lasso`\n```\n<summary>WR-3.5</summary>\n## WR-3.5", None),
    ],
)
def test_mentions(written, linked):
    mentions = Mentions("notebooks/06_momentum.ipynb", ["bibliography"], library_names())
    assert mentions.link(written) == (linked or written)


def test_a_name_that_a_chapter_defines_is_not_the_librarys():
    assert "lasso" not in library_names(Chapter.parse("# %%\ndef lasso(): ...\n"))


def test_a_broken_reference_is_an_error():
    with pytest.raises(BuildFailed, match=r"X-04\.99"):
        Mentions("notebooks/06_momentum.ipynb", [], {}).link("exercise X-04.99")
    pages = {"a/b.html": '<article><a href="../c.html#here">x</a>', "c.html": '<p id="here">'}
    check_links(pages, pages)
    with pytest.raises(BuildFailed, match=r"a/b refers to \.\./c\.html#here"):
        check_links(pages | {"c.html": '<p id="there">'}, pages)
