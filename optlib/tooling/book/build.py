"""Build the book. Nothing reaches the destination until every step has succeeded."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import nbformat

from optlib.course.chapters import Chapter, chapters, source_root
from optlib.tooling.book import passages
from optlib.tooling.book.execution import execute, installed_versions
from optlib.tooling.book.links import check_links
from optlib.tooling.book.parameters import data_digest
from optlib.tooling.book.publishing import check_destination, publish
from optlib.tooling.book.rendering import render, rendered
from optlib.tooling.book.staging import stage
from optlib.tooling.browser import find_browser
from optlib.tooling.files import LIBRARY, build_folder, digest, exclusive, read_tree, write
from optlib.tooling.hosting import Hosting
from optlib.tooling.workbook import workbook


def build(
    numbers: Iterable[str] = (),
    *,
    out: Path | None = None,
    parameters: Mapping[str, Any] | None = None,
    root: Path | None = None,
    pdf: bool = False,
) -> Path:
    """Execute the stale chapters among those chosen, render them, and return the book's folder."""
    root = root or source_root()
    chosen, folder = chapters(numbers, root), build_folder(root)
    out = out or folder / "html"
    check_destination(out)
    hosting = Hosting.read(root)
    if pdf:  # what is missing is reported before any chapter runs
        from optlib.tooling.book.pdf.edition import with_pdf

        browser = find_browser()
    # A look at one chapter should not cost the whole book its rendered pages.
    work = folder / "sphinx" / ("whole" if chosen == chapters(root=root) else "part")
    with exclusive(folder):
        stamp, inputs = work / "inputs", _fingerprint(root, chosen, parameters)
        if stamp.exists() and stamp.read_bytes() == inputs:
            print(f"Chapters: 0 to execute, {len(chosen)} up to date")
        else:
            stamp.unlink(missing_ok=True)
            notebooks = execute(chosen, folder / "executed", parameters)
            print("Rendering", flush=True)
            sources = stage(root, notebooks)
            render(sources, work)
            files = rendered(work) | sources.extras
            pages = {name: html.decode() for name, html in files.items() if name.endswith(".html")}
            files |= passages.scripts(pages)
            for chapter in chosen:
                files |= _download(chapter, hosting)
            check_links(pages, files)
            publish(files, work / "book")
            write(stamp, inputs)
        files = read_tree(work / "book")
        publish(with_pdf(files, hosting.site, browser, work / "pdf") if pdf else files, out)
    return out


def _download(chapter: Chapter, hosting: Hosting) -> dict[str, bytes]:
    """The workbook, and the same as a script, which is all that a page on disk may load."""
    name, text = f"{chapter.name}.ipynb", nbformat.writes(workbook(chapter, hosting=hosting))
    script = f"saveFile(...{json.dumps([name, text])});"
    return {f"workbook/{name}": text.encode(), f"workbook/{name}.js": script.encode()}


def _fingerprint(root: Path, chosen: list[Chapter], parameters: Mapping[str, Any] | None) -> bytes:
    """Covers everything that a build reads."""
    trees = [read_tree(folder) for folder in (LIBRARY, root / "book", root / "notebooks")]
    choices = repr(
        ([chapter.name for chapter in chosen], parameters, data_digest(parameters or {}))
    )
    return digest(
        trees, (root / "_config.yml").read_bytes(), choices, installed_versions()
    ).encode()
