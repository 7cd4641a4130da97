"""Which chapters need which, as a drawing and as a table."""

from html import escape
from typing import NamedTuple

from optlib.tooling.book.contents import Contents
from optlib.tooling.book.markup import chapter_link, link, table


class Place(NamedTuple):
    """A chapter on the map. The column under it stays clear down to the chapters that need it."""

    label: str
    row: int
    column: int
    needs: tuple[str, ...] = ()


PLACES = {
    "01": Place("Data problems", 0, 3),
    "02": Place("Convexity", 1, 3, ("01",)),
    "03": Place("Fixed points", 2, 6, ("02",)),
    "04": Place("Gradient descent", 2, 3, ("02",)),
    "05": Place("Line searches", 3, 5, ("04",)),
    "06": Place("Momentum", 3, 2, ("04",)),
    "07": Place("Lower bounds", 5, 1, ("06",)),
    "08": Place("Conjugate gradients", 4, 1, ("06",)),
    "09": Place("Newton", 4, 6, ("03", "05")),
    "10": Place("Quasi-Newton", 5, 6, ("09",)),
    "11": Place("Stochastic gradient", 3, 1, ("04",)),
    "12": Place("Coordinate descent", 3, 3, ("04",)),
    "13": Place("Autodiff", 3, 0, ("04",)),
    "14": Place("Deep learning", 4, 0, ("06", "11", "13")),
    "15": Place("Projections", 3, 4, ("04",)),
    "16": Place("Frank-Wolfe", 4, 4, ("15",)),
    "17": Place("Subgradients", 4, 3, ("15",)),
    "18": Place("Subgradient methods", 5, 3, ("17",)),
    "19": Place("Cutting planes", 6, 3, ("18",)),
    "20": Place("Proximal methods", 5, 2, ("06", "17")),
    "21": Place("Fenchel duality", 6, 2, ("18", "20")),
    "22": Place("Mirror descent", 7, 2, ("21",)),
    "23": Place("KKT conditions", 4, 5, ("15",)),
    "24": Place("Penalties and SQP", 5, 4, ("09", "23")),
    "25": Place("ADMM", 6, 4, ("20", "24")),
    "26": Place("Interior points", 5, 5, ("09", "23")),
    "27": Place("Performance estimation", 7, 5, ("07", "26")),
    "28": Place("Modelling", 6, 6, ("26",)),
    "29": Place("Project: tomography", 7, 3, ("25",)),
    "30": Place("Project: colours", 8, 2, ("22",)),
    "31": Place("Project: rocket", 7, 4, ("26",)),
    "32": Place("Project: bridge", 8, 1, ("22",)),
}
_WIDTH, _HEIGHT, _ACROSS, _DOWN = 98, 54, 106, 92


def drawing(contents: Contents) -> str:
    """Each chapter is a link, under the chapters that it needs."""
    places, lines, boxes = _built(contents), [], []
    for number, place in places.items():
        left, top = place.column * _ACROSS, place.row * _DOWN
        end, bend = left + _WIDTH // 2, top - _DOWN + _HEIGHT
        for needed in (places[n] for n in place.needs if n in places):
            start, middle = needed.column * _ACROSS + _WIDTH // 2, (bend + top) // 2
            curve = f"V{bend} C{start} {middle} {end} {middle} {end} {top}"
            lines.append(f'<path d="M{start} {needed.row * _DOWN + _HEIGHT} {curve}"/>')
        page = contents.chapters[number]
        boxes.append(
            f'<foreignObject x="{left}" y="{top}" width="{_WIDTH}" height="{_HEIGHT}">'
            f'<a href="{page}.html" title="{escape(contents.titles[page])}">'
            f"<b>{int(number)}</b> {place.label}</a></foreignObject>"
        )
    width = max(place.column for place in PLACES.values()) * _ACROSS + _WIDTH
    height = max(place.row for place in PLACES.values()) * _DOWN + _HEIGHT
    label = "The chapters, each under those it needs. The table below says the same."
    frame = f'viewBox="-1 -1 {width + 2} {height + 2}" role="group" aria-label="{label}"'
    return f'<div class="chapter-map"><svg {frame}>{"".join(lines + boxes)}</svg></div>'


def listing(contents: Contents) -> str:
    places = _built(contents)

    def links(numbers: list[str]) -> str:
        return ", ".join(link(str(int(n)), contents.chapters[n]) for n in numbers)

    rows = [
        (
            chapter_link(contents, number),
            links([n for n in place.needs if n in places]),
            links([n for n, later in places.items() if number in later.needs]),
        )
        for number, place in places.items()
    ]
    return table(("Chapter", "Needs", "Leads to"), rows)


def _built(contents: Contents) -> dict[str, Place]:
    return {number: place for number, place in PLACES.items() if number in contents.chapters}
