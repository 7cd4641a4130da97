"""Give a shown figure its number and anchor, and move its pictures out of the page into files."""

import base64
import io
import re
from typing import Any

from PIL import Image

from optlib.course.chapters import Chapter
from optlib.tooling import numbering

_PICTURE = re.compile(r'src="data:image/webp;base64,([^"]*)"')


def extract(notebook: Any, chapter: Chapter) -> dict[str, bytes]:
    """Rewrite the figures of an executed chapter. Returns their files, by address in the book."""
    files: dict[str, bytes] = {}
    for cell in notebook.cells:
        if entry := numbering.figure(cell, chapter):
            data = cell.outputs[-1].data
            data["text/html"] = _dressed(data["text/html"], entry, chapter, files)
    return files


def _dressed(
    html: str, entry: numbering.Numbered, chapter: Chapter, files: dict[str, bytes]
) -> str:
    stem = f"figures/{chapter.number}/{entry.number}{entry.anchor.removeprefix('figure')}"
    count = len(_PICTURE.findall(html))
    names = (f"{stem}-{frame + 1}.webp" if count > 1 else f"{stem}.webp" for frame in range(count))

    def save(picture: re.Match[str]) -> str:
        name = next(names)
        files[name] = base64.b64decode(picture[1])
        width, height = Image.open(io.BytesIO(files[name])).size  # so that nothing moves later
        return f'width="{width}" height="{height}" src="../{name}"'

    label = f'<a class="number" href="#{entry.anchor}">{entry}.</a> '
    html = re.sub(r"(?:<img [^>]*>)+", r'<div class="frames">\g<0></div>', _PICTURE.sub(save, html))
    html = html.replace("<figure ", f'<figure id="{entry.anchor}" ', 1)
    html = html.replace('class="math"', 'class="math nohighlight"')
    return html.replace("<figcaption>", f"<figcaption>{label}", 1)
