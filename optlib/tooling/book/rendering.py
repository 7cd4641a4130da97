"""Run Sphinx, with warnings as errors, on the pages that changed."""

import os
import re
import shutil
from pathlib import Path

from optlib.tooling.book.errors import BuildFailed
from optlib.tooling.book.execution import installed_versions
from optlib.tooling.book.kernel import run_tool
from optlib.tooling.book.staging import Sources
from optlib.tooling.files import digest, read_tree, write

_SPHINX = "sphinx source html -d doctrees --fail-on-warning --quiet --no-color --jobs auto"
# These files are copied last, so only a second run of Sphinx gives their addresses a checksum.
_LATE_CHECKSUM = re.compile(rb"(/mystnb\.\w+\.css|/tex-chtml\.js)\?v=\w+")
# The theme loads these on every page. Its stylesheet has the icons too, and search is our own.
_UNUSED_SCRIPT = re.compile(
    rb"<script [^>]*(fontawesome|searchtools|language_data|searchindex)\.js[^>]*></script>"
)
_UNUSED_FILE = re.compile(
    r".*\.map|_static/(scripts/fontawesome|searchtools|language_data|\w+-stemmer).*"
    r"|_static/mathjax/(?!tex-chtml\.js|(input/tex|output|a11y|sre)/).*"
)


def render(sources: Sources, folder: Path) -> None:
    """Bring `folder / "html"` up to date. The rest of the folder is Sphinx's work so far."""
    stamp = folder / "stamp"
    key = digest(sources.frame, read_tree(Path(__file__).parent), installed_versions()).encode()
    # Sphinx neither redraws the sidebar of an unchanged page nor repeats a warning about one.
    # So its work is reused only if the frame is the same and the last run succeeded.
    if folder.exists() and not (stamp.exists() and stamp.read_bytes() == key):
        shutil.rmtree(folder)
    stamp.unlink(missing_ok=True)
    for name, content in sources.files.items():
        write(folder / "source" / name, content)
    succeeded, log = run_tool(_SPHINX, folder)
    if not succeeded:
        log = log.replace(f"{folder.resolve() / 'source'}{os.sep}", "")
        raise BuildFailed(f"the pages did not render:\n{log}")
    write(stamp, key)


def rendered(folder: Path) -> dict[str, bytes]:
    """The files of the book, the same whether Sphinx ran once or many times."""
    return {
        name: _tidied(content) if name.endswith(".html") else content
        for name, content in read_tree(folder / "html").items()
        if not _UNUSED_FILE.fullmatch(name)
    }


def _tidied(page: bytes) -> bytes:
    return _UNUSED_SCRIPT.sub(b"", _LATE_CHECKSUM.sub(rb"\1", page))
