"""The named results of a chapter, and the anchors by which they are linked."""

import re
import unicodedata

_KINDS = "Theorem|Lemma|Proposition|Corollary|Definition|Pitfall"


def anchor(label: str) -> str | None:
    """The anchor of the box whose bold label this is. It lasts as long as the name does.

    >>> anchor("Theorem (Polyak–Łojasiewicz, again).")
    'theorem-polyak-ojasiewicz-again'
    >>> anchor("Lemma 4.1 (Descent).")
    'lemma-descent'
    """
    found = re.match(rf"({_KINDS})(?: [\d.]+)?( \(.+\))", label, re.DOTALL)
    return found and slug(found[1] + found[2])


def slug(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.lower().replace("'", "").replace("’", ""))
    return "-".join(re.findall(r"[a-z0-9]+", re.sub(r"[\u0300-\u036f]", "", letters)))


def labels(markdown: str) -> list[str]:
    """Those of the boxes in some Markdown, such as "Lemma (Descent)"."""
    found = re.findall(rf"(?ms)^> \*\*((?:{_KINDS}) \(.+?\))\.\*\*", markdown)
    return [re.sub(r"\s*\n> ", " ", label) for label in found]
