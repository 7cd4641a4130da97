"""What search and the previews of links read. Both are scripts, which a page on disk may load."""

import json
import re
from collections.abc import Iterator, Mapping
from html import unescape
from typing import Any

from optlib.course.index import index
from optlib.course.verification import citation

# These pages only repeat what the chapters and the reference say.
_LISTS = re.compile(r"(api|guarantees|map|methods|routes|search)\.html|(_modules|slides)/.*")
_BOX = r'<blockquote class="box [^"]*" id="(?P<box>[^"]+)">(?P<statement>.*?)</blockquote>'
_EQUATION = r'<div class="math[^"]*" id="(?P<equation>equation-[^"]+)">.*?</div>'
_PASSAGE = re.compile(
    r'<section [^>]*?id="(?P<section>[^"]+)">.*?<h\d>(?P<heading>.*?)</h\d>'
    rf"|{_BOX}"
    r'|<figure id="(?P<figure>[^"]+)".*?<figcaption>(?P<number><a.*?</a>)(?P<caption>.*?)</figcap'
    r'|<dt class="sig [^"]*" id="(?P<object>[^"]+)">.*?<dd>(?P<summary>.*?)</(?:p|dd)>'
    r'|<p [^>]*?id="(?P<paragraph>p-\w+)">(?P<text>.*?)</p>',
    re.DOTALL,
)


def scripts(pages: Mapping[str, str]) -> dict[str, bytes]:
    """From the HTML of each page, by its address."""
    searched = {name: html for name, html in pages.items() if not _LISTS.fullmatch(name)}
    passages = {name: list(_passages(html)) for name, html in searched.items()}
    for name, passage in _syllabus(pages):
        passages.get(name, []).append(passage)
    statements = {
        f"{name}#{found[group]}": re.sub(
            r'(?s)<a class="headerlink.*?</a>|</?a\b[^>]*>| id="[^"]*"', "", found[0]
        )
        for name, html in searched.items()
        for group, pattern in (("box", _BOX), ("equation", _EQUATION))
        for found in re.finditer(pattern, html, re.DOTALL)
    }
    return {
        "passages.js": _script("PASSAGES", passages),
        "statements.js": _script("STATEMENTS", statements),
    }


def _passages(html: str) -> Iterator[tuple[str, ...]]:
    """Each as its anchor, its title and its text. A plain paragraph has no title."""
    for found in _PASSAGE.finditer(html.partition('<article class="bd-article">')[2]):
        if found["section"]:
            yield found["section"], _text(found["heading"]), ""
        elif found["box"]:
            title, _, statement = found["statement"].partition("</strong>")
            yield found["box"], _text(title).rstrip("."), _text(statement)
        elif found["figure"]:
            yield found["figure"], _text(found["number"]).rstrip("."), _text(found["caption"])
        elif found["object"]:
            yield found["object"], found["object"], _text(found["summary"])
        elif text := _text(found["text"]):
            yield found["paragraph"], "", text


def _syllabus(pages: Mapping[str, str]) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Methods, guarantees and exercises are found by their ids, and by their numbers in a text."""
    for kind, entries in index().items():
        for entry in entries:
            name, _, id = (entry["page"] or "").partition("#")
            title = re.sub(r"\$(.+?)\$", r"\\(\1\\)", entry["title"])
            if kind == "methods":
                yield name, (id, title, id, _text_after(id, pages.get(name, "")))
            elif kind == "exercises":
                yield name, (id, f"Exercise {id}", title)
            else:
                yield name, (id, citation(id) or id, f"{title} ({id})")


def _text_after(anchor: str, html: str) -> str:
    found = re.search(r'(?s)<p [^>]*?id="p-\w+">(.*?)</p>', html.partition(f'id="{anchor}"')[2])
    return _text(found[1]) if found else ""


def _text(html: str) -> str:
    html = re.sub(r'(?s)<a class="headerlink.*?</a>', "", html)
    html = re.sub(r"(?s)\\\[(.*?)\\\]", r"\\(\1\\)", re.sub(r"\\tag\{.*?\}", "", html))
    return " ".join(unescape(re.sub(r"<[^>]*>", "", html.replace("<br", " <br"))).split())


def _script(name: str, value: Any) -> bytes:
    return f"window.{name} = {json.dumps(value, separators=(',', ':'))};".encode()
