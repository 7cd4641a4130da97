"""The Sphinx extension that gives pages their boxes, chapter numbers and buttons."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from optlib.course.boxes import anchor
from optlib.tooling.book.docstrings import as_text
from optlib.tooling.files import digest
from optlib.tooling.hosting import Hosting

_LOGOS = {"Colab": "_static/images/logo_colab.png", "Binder": "_static/images/logo_binder.svg"}
_BOX = re.compile(
    r"(Theorem|Lemma|Proposition|Corollary|Definition|Pitfall|In practice|Question)\b"
)
_ANSWER = re.compile(r'"solution"|<summary>Hint')
_REASON = re.compile(r"(Yes|No)\. ")


class _Dress(SphinxTransform):
    default_priority = 500  # before Sphinx collects titles and ids

    def apply(self, **_: Any) -> None:
        for quote in self.document.findall(nodes.block_quote):
            _box(quote)
        for display in list(self.document.findall(nodes.math_block)):
            _equation(display)
        if chapter := re.fullmatch(r"notebooks/(\d\d)_.*", self.env.docname):
            title = next(self.document.findall(nodes.title))
            classes = ["chapter-number", *["appendix"] * (self._part() == "Appendices")]
            title[:0] = [nodes.inline("", chapter[1], classes=classes), nodes.Text(" ")]
            _yield_ids(self.document)
        if not self.env.docname.startswith("reference/"):
            _anchor_paragraphs(self.document)

    def _part(self) -> str:
        parts = self.config.external_site_map.root.subtrees
        return next(part.caption for part in parts if self.env.docname in part.items)


def _box(quote: nodes.block_quote) -> None:
    """A block quote that opens with a bold `Theorem (Name).`, or the like, is a box."""
    label = quote.next_node(nodes.strong)
    if label and quote.astext().startswith(label.astext()) and (kind := _BOX.match(label.astext())):
        quote["classes"] += ["box", nodes.make_id(kind[1])]
        label["classes"].append("box-title")
        if name := anchor(label.astext()):
            quote["ids"].append(name)
            link = f'<a class="headerlink" href="#{name}" title="Link to this box">#</a>'
            label += nodes.raw("", link, format="html")


def _yield_ids(document: nodes.document) -> None:
    """Where a heading spells the id of a method, the method keeps it."""
    html = "".join(node.astext() for node in document.findall(nodes.raw))
    taken = set(re.findall(r' id="([^"]+)"', html))
    for section in document.findall(nodes.section):
        section["ids"] = [f"{id}-section" if id in taken else id for id in section["ids"]]


def _equation(display: nodes.math_block) -> None:
    """A numbered display takes the anchor that stands before it."""
    before = display.previous_sibling()
    if before and (name := re.fullmatch(r'<a id="(equation-[^"]+)"></a>', before.astext())):
        display.parent.remove(before)
        display["ids"].append(name[1])
        # Sphinx would wrap it in an environment that allows no tag.
        display["no-wrap"] = display["nowrap"] = True
        display[:] = [nodes.Text(rf"\[{display.astext()}\]")]


def _anchor_paragraphs(document: nodes.document) -> None:
    """Search finds the paragraphs that have an anchor, so hints and answers get none."""
    folds: list[bool] = []  # whether each fold that is open here holds an answer
    taken = set()
    for node in document.findall(lambda node: isinstance(node, nodes.raw | nodes.paragraph)):
        text = node.astext()
        if isinstance(node, nodes.raw):
            for tag in re.findall(r"</details>|<details[^>]*>\s*(?:<summary>\w*)?", text):
                folds = folds[:-1] if tag == "</details>" else [*folds, bool(_ANSWER.search(tag))]
        elif isinstance(node, nodes.paragraph) and not any(folds) and not _REASON.match(text):
            id = f"p-{digest(text)[:6]}"
            if id not in taken and not node["ids"]:
                taken.add(id)
                node["ids"].append(id)


def _leave_search_to_the_book(app: Sphinx) -> None:
    """Sphinx's index knows only which page has a word, and takes long to make."""
    app.builder.search = False  # type: ignore[attr-defined]


def _add_buttons(app: Sphinx, page: str, _: str, context: dict[str, Any], tree: Any) -> None:
    """The only notebook on offer is the workbook, which `build` puts beside the pages."""
    if not page.startswith("notebooks/"):
        return

    def add(label: str, text: str, url: str, icon: str, tooltip: str) -> None:
        button = {"label": label, "text": text, "url": url, "icon": icon, "tooltip": tooltip}
        context["header_buttons"].append({"type": "link", **button})

    name, hosting = page.removeprefix("notebooks/"), Hosting.read(Path(app.srcdir))
    download = context["pathto"](f"workbook/{name}.ipynb", True)
    tooltip = "Download this chapter as a notebook, without solutions"
    add("download-workbook", "Workbook", download, "fas fa-download", tooltip)
    deck = context["pathto"](f"slides/{name}.html", True)
    add("slides", "Slides", deck, "fas fa-person-chalkboard", "Open this chapter's lecture deck")
    for service, url in hosting.launchers(name).items():
        add("hosted", service, url, _LOGOS[service], f"Open the workbook on {service}")
    if url := hosting.error_report(name):
        add("hosted", "Report an error", url, "fas fa-flag", "Report an error in this chapter")


def _choose_template(app: Sphinx, page: str, _: str, context: Any, *rest: Any) -> str | None:
    if not page.startswith("_modules/"):
        return None
    context["toctree"] = lambda **_: ""  # the theme would make a sidebar, which this page lacks
    # viewcode's links back are wrong in a module whose names the reference lists under two.
    context["body"] = re.sub(r'<a class="viewcode-back".*?</a>\n?', "", context["body"])
    return "source.html"


def _keep_text(app: Sphinx, kind: str, name: str, _: Any, options: Any, lines: list[str]) -> None:
    lines[:] = as_text(lines, app.env.found_docs)


def _allow_parallel_reading(app: Sphinx, _: Any) -> None:
    """These two take no part in reading a page, but do not say so."""
    for name in app.extensions.keys() & {"sphinx-mathjax-offline", "sphinx_multitoc_numbering"}:
        app.extensions[name].parallel_read_safe = True


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _allow_parallel_reading)
    app.connect("builder-inited", _leave_search_to_the_book)
    app.add_transform(_Dress)
    app.connect("html-page-context", _choose_template, priority=400)  # before the theme
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", _keep_text, priority=600)  # after napoleon
    app.connect("html-page-context", _add_buttons, priority=600)  # after the theme's buttons
    app.set_html_assets_policy("always")  # Sphinx cannot see the formulas in a caption
    return {"parallel_read_safe": True, "parallel_write_safe": True}
