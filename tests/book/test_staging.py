"""The steps around Sphinx that need no kernel."""

from pathlib import Path

import pytest

from optlib.course.chapters import Chapter, source_root
from optlib.course.errors import BadInput
from optlib.tooling.book.contents import read_contents
from optlib.tooling.book.errors import BuildFailed
from optlib.tooling.book.generated import expand
from optlib.tooling.book.links import relink
from optlib.tooling.book.publishing import MANIFEST, publish

ONE, TWO = Chapter(Path("01_one.py")), Chapter(Path("02_two.py"))
HERE = "notebooks/01_one.ipynb"


@pytest.mark.parametrize(
    ("source", "written", "staged"),
    [
        (HERE, "[a](01_one.ipynb)", "[a](01_one.ipynb)"),
        (HERE, "[left\nout](02_two.ipynb#part)", "left\nout"),
        (HERE, "[on $[0, 1]$](03_unwritten.ipynb)", "on $[0, 1]$"),
        (HERE, "in $[0, 1)$, see [b](02_two.ipynb), $(0, 1]$", "in $[0, 1)$, see b, $(0, 1]$"),
        (HERE, "[a](01_one.ipynb#WR-3.5)", '<a href="01_one.html#WR-3.5">a</a>'),
        (HERE, "[a](../book/manual/x.md#y)", "[a](../manual/x.md#y)"),
        (HERE, "`[a](02_two.ipynb)` $f[a](x/../y)$", "`[a](02_two.ipynb)` $f[a](x/../y)$"),
        ("book/index.md", "[a](../notebooks/01_one.ipynb)", "[a](notebooks/01_one.ipynb)"),
        ("book/manual/x.md", "[a](../../notebooks/01_one.py)", "[a](../notebooks/01_one.ipynb)"),
        ("book/index.md", "[a](https://example.org/a//b)", "[a](https://example.org/a//b)"),
    ],
)
def test_links(source, written, staged):
    assert relink(written, source, built=[ONE], known=[ONE, TWO]) == staged


def test_wrong_name_for_a_chapter_is_an_error_even_if_it_is_left_out():
    with pytest.raises(BuildFailed, match="the chapter is 02_two"):
        relink("[a](02_too.ipynb)", HERE, built=[ONE], known=[ONE, TWO])


def test_every_number_has_one_place_in_the_contents():
    pages = [f"notebooks/{number:02}_name" for number in range(1, 100)]
    contents = read_contents(source_root() / "book/_toc.yml", dict.fromkeys(pages, "Title"))
    assert sorted(p for part in contents.parts.values() for p in part if p in pages) == pages


def test_parts_without_pages_are_dropped_and_unknown_generators_named():
    contents = read_contents(source_root() / "book/_toc.yml", {"notebooks/04_name": "Title"})
    listed = expand("<!-- generated: chapters -->", contents)
    assert "Smooth problems" in listed
    assert "Foundations" not in contents.parts
    with pytest.raises(BuildFailed, match="nonsense"):
        expand("<!-- generated: nonsense -->", contents)


@pytest.mark.parametrize("out", [".", "index.html"])
def test_destination_that_is_not_a_book_is_left_alone(tmp_path, out):
    (tmp_path / "index.html").write_bytes(b"mine")
    with pytest.raises(BadInput):
        publish({"index.html": b"book"}, tmp_path / out)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]


def test_publishing_again_removes_only_what_a_build_wrote(tmp_path):
    publish({"index.html": b"1", "old/page.html": b"1"}, tmp_path)
    (tmp_path / "CNAME").write_bytes(b"mine")
    publish({"index.html": b"2"}, tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"index.html", "CNAME", MANIFEST}
    assert (tmp_path / "index.html").read_bytes() == b"2"
