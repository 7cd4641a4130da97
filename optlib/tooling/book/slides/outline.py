"""Which blocks of a chapter go on slides. A paragraph is taken whole, with its conditions."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from optlib.tooling.book.slides.blocks import Block

_LINES_A_SLIDE, _LETTERS_A_LINE = 12, 85
_PROOF = re.compile(r"[Pp]roof|^Why ")
_RESULT = re.compile(r"(?:Theorem|Lemma|Proposition|Corollary) [\d.]+")


@dataclass(frozen=True)
class Slide:
    """A `proof` goes below the slide before it, where a lecturer may pass over it."""

    kind: str
    title: str
    html: str


def outline(lesson: list[Block]) -> Iterator[Slide]:
    """The opening, the problem, and then each formula, figure, listing, box and proof in turn."""
    starts = [n for n, block in enumerate(lesson) if block.html.startswith(("<h1", "<h2"))]
    for number, (start, end) in enumerate(zip(starts, [*starts[1:], len(lesson)], strict=True)):
        heading, *body = lesson[start:end]
        title = re.sub(r"</?h\d>", "", heading.html).strip()
        if number == 0:
            yield Slide("title", title, "".join(block.html for block in body[:1]))
        elif title == "Summary":
            yield from _paged("summary", title, (block for block in body if not block.fold))
        else:
            yield from _section(title, body, is_problem=number == 1)


def _section(title: str, body: list[Block], is_problem: bool) -> Iterator[Slide]:
    run: list[Block] = []  # the prose since the last thing that has a slide of its own
    end_of_proof = 0
    for n, block in enumerate([*body, Block("heading", "")]):
        if n < end_of_proof or (block.fold and not _PROOF.search(block.fold)):
            continue
        if block.kind in ("text", "display") and not block.fold:
            run.append(block)
            continue
        result = _RESULT.match(block.text) if block.kind == "box" else None
        proof = _proof(body[n if block.fold else n + 1 :]) if result or block.fold else []
        if not (is_problem or title == "In practice" or any("∎" in each.html for each in run)):
            # What leads up to a listing is its update, and to a result with no proof, the argument.
            is_prepared = block.kind == "listing" or (result and not proof)
            run = list(_formulas(run)) or (run[-1:] if is_prepared else [])
        yield from _paged("problem" if is_problem else "text", title, run)
        run, is_problem = [], False
        if block.kind != "heading" and not block.fold:
            is_pitfall = block.kind == "box" and block.text.startswith("Pitfall")
            yield Slide("pitfall" if is_pitfall else block.kind, title, block.html)
        yield from _paged("proof", block.fold or f"Proof of {result and result[0]}", proof)
        end_of_proof = n + len(proof) + (not block.fold)


def _formulas(run: list[Block]) -> Iterator[Block]:
    """Each display, with the paragraph that leads to it and one that ends its sentence."""
    for n, block in enumerate(run):
        leads = n + 1 < len(run) and run[n + 1].kind == "display"
        ends = n > 0 and run[n - 1].kind == "display" and block.text[:1].islower()
        if block.kind == "display" or leads or ends:
            yield block


def _proof(after: list[Block]) -> list[Block]:
    """The prose that follows a result, if it runs to the end of a proof."""
    for n, block in enumerate(after):
        if block.kind not in ("text", "display") and not block.fold:
            break
        is_last_folded = _PROOF.search(block.fold) and (
            n + 1 == len(after) or after[n + 1].fold != block.fold
        )
        if is_last_folded or ("∎" in block.html and not block.fold):
            return after[: n + 1]
    return []


def _paged(kind: str, title: str, blocks: Iterable[Block]) -> Iterator[Slide]:
    """As many slides as it takes. A display stays with the sentence that it is part of."""
    groups: list[list[Block]] = []
    for block in blocks:
        if groups and (block.kind == "display" or block.text[:1].islower()):
            groups[-1].append(block)
        else:
            groups.append([block])
    html, lines = "", 0.0
    for group in groups:
        height = sum(map(_lines, group))
        if html and lines + height > _LINES_A_SLIDE:
            yield Slide(kind, title, html)
            html, lines = "", 0
        html, lines = html + "".join(block.html for block in group), lines + height
    if html:
        yield Slide(kind, title, html)


def _lines(block: Block) -> float:
    """A guess at its height. The deck measures it, and shrinks a slide that is too full."""
    if block.kind == "display":
        return 2.5 + 1.5 * block.html.count("\\\\")
    letters = len(re.sub(r"\\[a-zA-Z]+|\\.|[{}^_]", "", block.text))
    return 1.3 + letters // _LETTERS_A_LINE + block.html.count("<tr>")
