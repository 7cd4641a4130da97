"""The works that the chapters cite as `Authors (year)`. Their titles are in `works.tsv`."""

import re
from collections import defaultdict
from pathlib import Path

from optlib.course.boxes import slug
from optlib.tooling.book.contents import Contents
from optlib.tooling.book.markup import link, literal, table

_SURNAME = r"(?:(?:Le|De|van|von|de) )?[A-Z][\w'’-]*[a-zà-ž]"
_CITATION = re.compile(
    rf"(?P<first>{_SURNAME})(?:(?P<middle>(?:, {_SURNAME})*) and (?P<last>{_SURNAME}|others))?"
    r"""(?:,? (?:[a-z ]+ in )?["*][A-Z][^"*]+["*])? \((?P<year>1[6-9]\d\d|20\d\d)\)"""
)
MENTION = rf"(?:{_SURNAME}(?:,?\s(?:and\s)?(?:{_SURNAME}|others))*\s)?\((?:1[6-9]\d\d|20\d\d)\)"
"""A year in brackets, with the names just before it. `last_citation` tells if it cites a work."""


def works() -> dict[str, str]:
    """The title and the place of publication of each work, as Markdown, with its link if known."""
    described = {}
    for line in Path(__file__).with_name("works.tsv").read_text(encoding="utf-8").splitlines():
        citation, title, place, url = [*line.split("\t"), "", ""][:4]
        title = title and f"*{literal(title)}*"
        title = f"[{title}](<{url}>)" if url else title
        described[citation] = ", ".join(filter(None, [title, literal(place)]))
    return described


def citations(prose: str) -> set[str]:
    return set(map(_cited_as, _CITATION.finditer(_bare(prose))))


def last_citation(prose: str) -> str | None:
    """The citation with which the prose ends, if it ends with one."""
    end = _bare(prose[-400:])
    return next((_cited_as(c) for c in _CITATION.finditer(end) if c.end() == len(end)), None)


def anchor(citation: str) -> str:
    return f"work-{slug(citation)}"


def _bare(prose: str) -> str:
    return re.sub(r"\b[A-Z]\.[ -](?=[A-Z])|['’]s\b", "", " ".join(prose.split()))


def _cited_as(cited: re.Match[str]) -> str:
    """Initials and titles are dropped, and three authors or more become "and others"."""
    authors = filter(None, [cited["first"], "others" if cited["middle"] else cited["last"]])
    return f"{' and '.join(authors)} ({cited['year']})"


def cited_works(contents: Contents) -> str:
    citing, described = defaultdict(list), works()
    for number, page in contents.chapters.items():
        for citation in citations(contents.prose(page)):
            citing[citation].append(link(str(int(number)), page))
    rows = [
        (
            f'<span id="{anchor(work)}">{work}</span>',
            described.get(work, ""),
            ", ".join(citing[work]),
        )
        for work in sorted(citing)
    ]
    return table(("Cited as", "Work", "Chapter"), rows)
