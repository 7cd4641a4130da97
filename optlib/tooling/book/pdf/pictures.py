"""Pictures for paper: JPEG files, and a few frames of each slider."""

import io
from collections.abc import Mapping
from html import escape

from bs4 import Tag
from PIL import Image

from optlib.tooling.book.pdf.articles import Article, resolve
from optlib.tooling.book.pdf.markup import add_class, element, one

_NARROW = 850  # in pixels; two such frames can be read side by side


def prepare_pictures(article: Article, files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Point the article at pictures for paper, and return those by name."""
    for slider in article.body.select("figure.optlib-slider"):
        _strip(slider)
    pictures = {}
    for image in article.body.find_all("img"):
        name = resolve(article.page, str(image["src"]))
        if content := files.get(name):
            if name.endswith(".webp"):
                name, content = f"{name}.jpg", _jpeg(content)
            image["src"], pictures[name] = name, content
        if image.find_parent(class_="frames"):
            image["style"] = f"--pixels: {image['width']}"
    return pictures


def choose_frames(total: int, shown: int, count: int) -> list[int]:
    """Evenly spaced frames from the first to the last, with the one that the page opens on."""
    if total <= count:
        return list(range(total))
    chosen = [round(place * (total - 1) / (count - 1)) for place in range(count)]
    if shown not in chosen:
        chosen[min(range(1, count - 1), key=lambda place: abs(chosen[place] - shown))] = shown
    return chosen


def _strip(slider: Tag) -> None:
    frames, name = slider.find_all("img"), one(slider, "label > span").decode_contents()
    shown, strip = int(str(one(slider, "input")["value"])), one(slider, ".frames")
    is_narrow = int(str(frames[0]["width"])) <= _NARROW
    for control in slider.select("label, .optlib-frozen"):
        control.extract()
    strip.clear()
    add_class(strip, "pairs" if is_narrow else "stack")
    for index in choose_frames(len(frames), shown, 4 if is_narrow else 3):
        value = escape(str(frames[index]["data-value"]))
        frame = element(f'<div class="frame"><p>{name}: <b>{value}</b></p></div>')
        frame.append(frames[index])
        strip.append(frame)


def _jpeg(picture: bytes) -> bytes:
    """Chromium passes JPEG through, but stores WebP without loss, at several times the size."""
    image = Image.open(io.BytesIO(picture)).convert("RGBA")
    on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    buffer = io.BytesIO()
    on_white.convert("RGB").save(buffer, "JPEG", quality=85, optimize=True)
    return buffer.getvalue()
