"""Run guarantees and show how they fared."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from optlib.core.extras import MissingExtra
from optlib.course.boxes import anchor
from optlib.course.chapters import chapters
from optlib.course.errors import BadInput
from optlib.course.guarantee import Guarantee, Outcome, guarantees
from optlib.course.proof import first_failure, proofs

TEXTS = {"WR": "Wright and Recht", "CH": "Chewi", "TU": "Tunçel", "SR": "Sra", "MA": "Malitskyi"}
"""The five texts, by the letters that begin the ids of their results and exercises."""

_KINDS = {
    "thm": "Theorem {}",
    "lem": "Lemma {}",
    "prop": "Proposition {}",
    "cor": "Corollary {}",
    "example": "Example {}",
    "eq": "equation ({})",
    "sec": "section {}",
}


def select(keys: Iterable[str] = ()) -> list[tuple[str, Guarantee]]:
    """Each id that the keys ask for, with its guarantee. A key is an id or a chapter's number."""
    known = {id: entry for entry in guarantees() for id in entry.ids}
    chosen: dict[str, Guarantee] = {}
    keys = list(keys)
    for key in keys:
        if key in known:
            chosen[key] = known[key]
        elif key[:1].isdigit():
            (chapter,) = chapters([key])
            if not guarantees(chapter.number):
                raise BadInput(f"chapter {chapter.number} has no guarantees to check")
            chosen |= {id: entry for id, entry in known.items() if entry.chapter == chapter.number}
        else:
            near = get_close_matches(key, known, n=1)
            suggestion = f"; did you mean {near[0]}?" if near else ""
            raise BadInput(f"there is no guarantee {key!r}{suggestion}")
    return list((chosen if keys else known).items())


def verify(id: str, seed: int = 0, **replacements: object) -> Outcome:
    """Check one guarantee on seeded instances. A passing run is evidence, not proof.

    Args:
        id: The guarantee, as in the table at the end of its chapter.
        seed: Draws the instances.
        replacements: A `method` or a `bound` of your own, to check in place of the book's.

    Returns:
        The worst `ratio` of a measured value to its bound, and whether the guarantee `holds`.

    >>> verify("WR-thm-3.3").holds
    True
    """
    return find_guarantee(id).verify(seed, **replacements)


def find_guarantee(id: str) -> Guarantee:
    found = dict(select([id]))
    if id not in found:
        raise BadInput(f"{id!r} is a chapter; the id of one guarantee is needed")
    return found[id]


def where_proved(entry: Guarantee) -> str:
    """A link to the proof in the book, or a citation, as Markdown."""
    page = f"{chapters([entry.chapter])[0].name}.ipynb"
    if box := anchor(entry.proof):
        return f"[{entry.proof}]({page}#{box})"
    if re.fullmatch(r"[A-Z]+-[\w.-]+", entry.proof):
        return f"[Exercise {entry.proof}]({page}#{entry.proof})"
    return entry.proof or "; ".join(filter(None, map(citation, entry.ids)))


def citation(id: str) -> str:
    """WR-thm-3.3 is Wright and Recht, Theorem 3.3. An exercise of a text proves nothing."""
    found = re.match(rf"({'|'.join(TEXTS)})-({'|'.join(_KINDS)})-([A-Z\d.]+)", id)
    return f"{TEXTS[found[1]]}, {_KINDS[found[2]].format(found[3])}" if found else ""


@dataclass(frozen=True, repr=False)
class GuaranteeTable:
    """Guarantees with their measured ratios, shown folded in a notebook."""

    rows: list[tuple[Guarantee, Outcome]]
    proved: frozenset[str] = frozenset()

    def __repr__(self) -> str:
        return f"All {len(self.rows)} checks hold." if len(self.rows) > 1 else "The check holds."

    def _repr_markdown_(self) -> str:
        lines = [
            '<details class="guarantees">',
            "<summary>Every guarantee of this chapter, as checked just now</summary>",
            "",
            "| Result | Statement | Worst ratio |",
            "|---|---|--:|",
        ]
        for entry, outcome in self.rows:
            ids = " ".join(f'<small id="{id}">{id}</small>' for id in entry.ids)
            claim = "To find the bound is an exercise." if entry.is_answer else entry.claim
            proof = f"<small>Proof: {where_proved(entry)}.</small>"
            statement = f"{entry.assumptions}.<br>{claim}<br>{proof}"
            proved = [id for id in entry.ids if id in self.proved]
            status = "proved" + ("" if len(proved) == len(entry.ids) else f": {', '.join(proved)}")
            ratio = f"{outcome.ratio:.3f}<br><small>{status if proved else 'tested'}</small>"
            lines.append(f"| **{entry.name}**<br>{ids} | {statement} | {ratio} |")
        legend = (
            "The ratio is the worst measured value over its bound (inverted for a lower bound; "
            "for an identity, the error over its tolerance). At 1 the bound is attained, and "
            "above 1 it would be false. A passing run is evidence, not proof, and such a row says "
            '"tested". It says "proved" if the computer has checked its proof too, by algebra.'
        )
        return "\n".join([*lines, "", legend, "", "</details>"])


def guarantee_table(chapter: str, seed: int = 0) -> GuaranteeTable:
    """Check every guarantee of a chapter, and its proof if it has one. Raises if one fails.

    Args:
        chapter: Its number, such as "04".
        seed: Draws the instances.

    Returns:
        A folded table of the statements, with the worst ratio of each.
    """
    rows = [(entry, entry.verify(seed)) for entry in guarantees(chapter)]
    if failed := [f"{entry.ids[0]} ({outcome})" for entry, outcome in rows if not outcome.holds]:
        raise AssertionError(f"guarantees that do not hold: {', '.join(failed)}")
    try:
        cases = proofs(chapter)
    except MissingExtra:  # without SymPy nothing is proved here, and the table says so
        cases = {}
    for id in cases:
        if failure := first_failure(cases[id]):
            raise AssertionError(f"the proof of {id} fails. {failure}")
    return GuaranteeTable(rows, frozenset(cases))
