"""Move the answers, hints and solutions to the back of the book, with a link each way."""

from collections.abc import Iterator, Sequence

from bs4 import Tag

from optlib.tooling.book.pdf.articles import Article, key
from optlib.tooling.book.pdf.markup import element, one
from optlib.tooling.book.pdf.references import page_of


def move_answers(chapters: Sequence[Article]) -> list[Article]:
    """The three stand apart, so that looking up a hint does not show the solution."""
    kinds = {
        "answers": ("Answers to the questions", _answers),
        "hints": ("Hints", _hints),
        "solutions": ("Solutions", _solutions),
    }
    articles = []
    for name, (title, entries) in kinds.items():
        body = element(f'<article id="{name}" class="answers"><h1>{title}</h1></article>')
        for chapter in chapters:
            if found := list(entries(chapter)):
                id = key(name, chapter.key)
                heading = f"<h2>{chapter.number}. {chapter.title}</h2>"
                section = element(f'<section id="{id}">{heading}</section>')
                section.extend(found)
                body.append(section)
        if body.section:
            articles.append(Article(name, body, title))
    return articles


def _answers(chapter: Article) -> Iterator[Tag]:
    for count, question in enumerate(chapter.body.select("div.choices"), 1):
        name, id = f"Question {chapter.number}.{count}", key(chapter.page, f"question-{count}")
        title = one(question, ".box-title")
        title.string, title["id"] = f"{name}.", id
        choices, reasons = element("<ol></ol>"), element('<ol class="reasons"></ol>')
        for fold in question.find_all("details"):
            choice = one(fold, "summary").extract()
            choice.name = fold.name = "li"
            choices.append(choice)
            reasons.append(fold.extract())
        one(question, "blockquote").append(choices)
        pointer = element('<p class="pointers"></p>')
        one(question, "blockquote").append(pointer)
        yield _entry("Answer", id, name, [reasons], pointer)


def _hints(chapter: Article) -> Iterator[Tag]:
    for id, name, section in _exercises(chapter):
        folds = section.find_all("details", recursive=False)
        if hints := [fold for fold in folds if one(fold, "summary").get_text().startswith("Hint")]:
            for count, hint in enumerate(hints, 1):
                one(hint, "summary").extract()
                hint.name = "div"
                if len(hints) > 1:
                    (hint.p or hint).insert(0, element(f"<em>Hint {count}. </em>"))
            yield _entry("Hints" if hints[1:] else "Hint", id, name, hints, _pointers(section))


def _solutions(chapter: Article) -> Iterator[Tag]:
    for id, name, section in _exercises(chapter):
        if solution := section.select_one("details.solution"):
            one(solution, "summary").extract()
            solution.name = "div"
            yield _entry("Solution", id, name, [solution], _pointers(section))


def _exercises(chapter: Article) -> Iterator[tuple[str, str, Tag]]:
    """The id of each exercise in the book, its name, and its section."""
    for anchor in chapter.body.select(".anchor.exercise"):
        id, heading = str(anchor["id"]), anchor.parent
        if heading and heading.parent:
            title = heading.decode_contents().replace(str(anchor), "")
            yield id, f"{id.removeprefix(f'{chapter.key}--')}. {title}", heading.parent


def _pointers(exercise: Tag) -> Tag:
    """The place for the links to the back, on the line that gives the id and the difficulty."""
    line = one(exercise, "p")
    if not line.select_one(".pointers"):
        line["class"] = "exercise-line"
        line.append(element('<span class="pointers"></span>'))
    return one(line, ".pointers")


def _entry(kind: str, origin: str, name: str, content: Sequence[Tag], pointers: Tag) -> Tag:
    id = f"{origin}--{kind.lower()}"
    pointers.append(element(f'<span><a href="#{id}">{kind}, page</a>{page_of(id)}</span>'))
    back = f'<span class="pointers"><a href="#{origin}">page</a>{page_of(origin)}</span>'
    heading = f'<h3><a href="#{origin}">{name}</a>{back}</h3>'
    entry = element(f'<div class="entry" id="{id}">{heading}</div>')
    entry.extend([tag.extract() for tag in content])
    return entry
