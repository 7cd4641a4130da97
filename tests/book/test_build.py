"""`optlib build`, as a user runs it, on tiny chapters."""

import pytest

from optlib.tooling.files import read_tree

pytestmark = pytest.mark.slow
PAGE = "_build/html/notebooks/91_a.html"
OTHER = "# %% [markdown]\n# # Another\n\n# %%\nprint('other')\n"
CELLS = r"""# %% [markdown]
# # Greek α and “quotes”
#
# See [the next chapter](92_b.ipynb) and [one to come](93_c.ipynb).
#
# > **Lemma (Name).** A claim.
#
# A long line: $\left(LONG\right)$, and
#
# $$
# LONG
# $$
#
# ## Descent
#
# > **Bold**, but only a quotation.

# %% tags=["parameters"]
seed = 0

# %% tags=["hide-input", "method:descent"]
import numpy as np

from optlib.loaded import VALUE
from optlib.plots import axes, show

print("value", VALUE)
ax = axes()
ax.plot(np.random.default_rng(seed).random(5))
show(ax, caption="It is $x^2$.", alt="A line.")

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution for $n$</summary>
#
# Some *prose*.
#
# <small id="WR-thm-3.3">Deep inside</small>
#
# </details>

# %% tags=["solution"]
secret = 1
""".replace("LONG", " + ".join(["x_k"] * 40))


@pytest.fixture
def course(course):
    (course.root / "optlib/loaded.py").write_text("VALUE = 1\n", encoding="utf-8")
    course.write("91_a", CELLS)
    course.write("92_b", OTHER)
    return course


def test_page_of_a_partial_build_under_a_legacy_locale(course, visit):
    course.host("https://github.com/owner/name", "v1", "https://example.org/book")
    course.optlib("build", "91", LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    with visit(course.root / PAGE, "#WR-thm-3.3") as page:
        assert page.title().startswith("91 Greek α and “quotes”")
        assert page.locator("article a[href*='92_b'], article a[href*='93_c']").count() == 0
        assert page.locator("blockquote.box.lemma").count() == page.locator(".box").count() == 1
        assert page.locator("[id=descent]").get_attribute("class") == "anchor method"
        assert page.locator("figcaption mjx-container, summary mjx-container").count() == 2
        assert not page.locator(".tag_hide-input .cell_input").is_visible()
        page.locator("details.solution[open] .tag_solution").wait_for()
        page.set_viewport_size({"width": 390, "height": 800})
        page.wait_for_function("document.documentElement.scrollWidth == innerWidth")
        for label, ending in [
            ("Colab", "/github/owner/name/blob/workbooks/91_a.ipynb"),
            ("Binder", "/gh/owner/name/workbooks?urlpath=lab/tree/91_a.ipynb"),
            ("Report an error", "/owner/name/issues/new?title=An+error+in+91_a"),
        ]:
            button = page.get_by_role("link", name=label)
            assert button.get_attribute("href").endswith(ending)
            assert button.bounding_box()["x"] + button.bounding_box()["width"] <= 390
        assert page.faults == []
    download = course.read("_build/html/workbook/91_a.ipynb")
    assert "secret" not in download
    assert "git+https://github.com/owner/name@v1" in download
    assert "(https://example.org/book/notebooks/92_b.html)" in download


def test_rebuilds(course):
    course.host()
    assert "2 to execute" in course.optlib("build")
    assert "btn-hosted" not in course.read(PAGE)
    first = read_tree(course.root / "_build/html")
    assert 'href="92_b.html"><span' in course.read(PAGE)
    assert first["figures/91/91.1-it-is.webp"].startswith(b"RIFF")
    untouched = course.root / "_build/sphinx/whole/html/notebooks/91_a.html"
    written = untouched.stat().st_mtime_ns

    assert "0 to execute" in course.optlib("build")
    assert read_tree(course.root / "_build/html") == first

    course.edit("notebooks/92_b.py", "'other'", "'changed'")
    assert "1 to execute" in course.optlib("build")
    assert "changed" in course.read("_build/html/notebooks/92_b.html")
    assert untouched.stat().st_mtime_ns == written

    # Only the chapter that uses it runs again. Its page differs in that value and in nothing else.
    course.edit("optlib/loaded.py", "1", "22")
    assert "1 to execute" in course.optlib("build")
    expected = first["notebooks/91_a.html"].replace(b"value 1", b"value 22")
    assert (course.root / PAGE).read_bytes() == expected != first["notebooks/91_a.html"]


def test_failures_leave_the_last_good_book(course):
    course.optlib("build", "92")
    good = read_tree(course.root / "_build/html")
    course.edit("notebooks/92_b.py", "# # Another", "# # Another\n#\n# [lost](nowhere.md)")
    for _ in range(2):  # an incremental Sphinx would warn only once
        assert "nowhere.md" in course.optlib("build", "92", status=1)
    course.edit("notebooks/92_b.py", "'other'", "1 / 0")
    message = course.optlib("build", "92", status=1)
    assert "92_b.py, code cell 1" in message
    assert "ZeroDivisionError" in message
    assert read_tree(course.root / "_build/html") == good
