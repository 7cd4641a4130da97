"""Which definitions of the library a notebook can reach, found without running it.

A function, class or constant is reached if reached code names it. Importing a module reaches
the rest of its top level. The course finds its checkers and guarantees by chapter and by id, so
those of the notebook's own chapters are reached, and so is any whose id reached code spells.
"""

import ast
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property

from optlib.course.discovery import chapter_of
from optlib.tooling.files import LIBRARY, read_tree

_TOP = "<module>"
_IMPORTERS = {"require", "import_module"}
_DISCOVERERS = {"defined_in", "chapter_modules"}
_ID = re.compile(r"[A-Z]{1,2}-[\w.-]+")


@dataclass
class _Mentions:
    """What code imports, the dotted names and ids it uses, and the course packages it scans."""

    imports: set[str] = field(default_factory=set)
    names: set[str] = field(default_factory=set)
    ids: set[str] = field(default_factory=set)
    scans: set[str] = field(default_factory=set)


class _Module:
    """Its parts are its functions, classes and constants, by name, and all the rest, `_TOP`."""

    def __init__(self, name: str, source: str) -> None:
        self.name, self.lines = name, source.split("\n")
        self.aliases: dict[str, set[str]] = {}
        self.parts: dict[str, list[ast.stmt]] = {_TOP: []}
        for statement in ast.parse(source, name).body:
            for part in _bound(statement) or [_TOP]:
                self.parts.setdefault(part, []).append(statement)
        self.mentions = cache(self._read)
        self.mentions(_TOP)  # for the aliases, which every part may use

    def _read(self, part: str) -> _Mentions:
        found, nodes = _Mentions(), list[ast.AST](self.parts[part])
        while nodes:
            match node := nodes.pop():
                case ast.If(ast.Name("TYPE_CHECKING")):
                    continue
                case ast.Import(names) | ast.ImportFrom(names=names):
                    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    for alias in names:
                        found.imports.add(meaning := prefix + alias.name)
                        self.aliases.setdefault(alias.asname or alias.name, set()).add(meaning)
                case ast.Call(ast.Name(f) | ast.Attribute(attr=f), [ast.Constant(str(text)), *_]):
                    if f in _IMPORTERS:
                        found.imports.add(text)
                    elif f in _DISCOVERERS:
                        found.scans.add(f"optlib.course.{text}.ch")
                case ast.Constant(str(text)) if _ID.fullmatch(text):
                    found.ids.add(text)
                case ast.Name() | ast.Attribute() if dotted := _dotted(node):
                    found.names.add(dotted)
                    continue
            nodes += ast.iter_child_nodes(node)
        return found

    def text(self, part: str) -> list[str]:
        """Its source, comments included, and what the imported names in it stand for."""
        heads = {name.partition(".")[0] for name in self.mentions(part).names}
        found = sorted(f"{head} is {it}" for head in heads for it in self.aliases.get(head, ()))
        for statement in self.parts[part]:
            match statement:
                case ast.Import() | ast.ImportFrom() | ast.Expr(ast.Constant()):
                    continue
            first = [*getattr(statement, "decorator_list", []), statement][0].lineno
            found += self.lines[first - 1 : statement.end_lineno]
        return found


_Part = tuple[_Module, str]


class Library:
    """The library's source, as `read_tree` gives it."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self._sources = {
            re.sub(r"(/__init__)?\.py$", "", f"optlib/{path}").replace("/", "."): source
            for path, source in files.items()
            if path.endswith(".py")
        }
        self._module = cache(lambda name: _Module(name, self._sources[name].decode()))
        self._neighbours = cache(lambda *part: frozenset(self._named_by(*part)))

    def packages(self, code: Iterable[str], chapters: Collection[str]) -> set[str]:
        """The top-level modules that these cells may import, with these chapters' checkers."""
        imports = (module.mentions(part).imports for module, part in self._reached(code, chapters))
        return {dotted.partition(".")[0] for found in imports for dotted in found}

    def source(self, code: Iterable[str], chapters: Collection[str]) -> dict[str, list[str]]:
        """The text of each definition that they can reach, by its dotted name."""
        reached = ((m, part) for m, part in self._reached(code, chapters) if m.name)
        return {f"{m.name}.{part}": text for m, part in reached if (text := m.text(part))}

    def _reached(self, code: Iterable[str], chapters: Collection[str]) -> set[_Part]:
        notebook = _Module("", "\n".join(map(_as_python, code)))
        pending, seen = set(_all_parts(notebook)), set[_Part]()
        while pending:
            module, part = pending.pop()
            seen.add((module, part))
            pending |= self._neighbours(module, part) - seen
            for name in self._scanned(module, part):
                if chapter_of(name) in chapters:
                    pending |= set(_all_parts(self._module(name))) - seen
        return seen

    def _scanned(self, module: _Module, part: str) -> list[str]:
        scans = module.mentions(part).scans
        return [name for scan in scans for name in self._sources if name.startswith(scan)]

    def _named_by(self, module: _Module, part: str) -> Iterator[_Part]:
        found = module.mentions(part)
        for dotted in (*found.imports, *self._scanned(module, part)):
            yield from ((self._module(name), _TOP) for name in self._modules_along(dotted))
        for dotted in found.names:
            yield from self._definitions(module, dotted, set())
        for id in found.ids:
            yield from self._registered.get(id, [])

    def _definitions(self, module: _Module, dotted: str, tried: set[_Part]) -> Iterator[_Part]:
        """What a name in this module stands for. A module's own name stands for all of it."""
        if (module, dotted) in tried:
            return
        tried.add((module, dotted))
        head, dot, rest = dotted.partition(".")
        if not head:
            for name in [*module.parts, *module.aliases]:
                yield from self._definitions(module, name, tried)
        if head in module.parts:
            yield module, head
        for meaning in tuple(module.aliases.get(head, {head})):
            absolute = meaning + dot + rest
            if along := self._modules_along(absolute):
                within = absolute[len(along[-1]) + 1 :]
                yield from self._definitions(self._module(along[-1]), within, tried)

    def _modules_along(self, dotted: str) -> list[str]:
        """The modules of the library that Python loads on its way to a dotted name."""
        parts = dotted.split(".")
        names = (".".join(parts[: n + 1]) for n in range(len(parts)))
        return [name for name in names if name in self._sources]

    @cached_property
    def _registered(self) -> dict[str, list[_Part]]:
        """The guarantees, proofs and checkers, by each id that they spell."""
        found: dict[str, list[_Part]] = {}
        for name in self._sources:
            if re.match(r"optlib\.course\.(guarantees|proofs|exercises)\.", name):
                for module, part in _all_parts(self._module(name)):
                    for id in _declared_ids(module.parts[part]):
                        found.setdefault(id, []).append((module, part))
        return found


@cache
def installed() -> Library:
    return Library(read_tree(LIBRARY))


def _all_parts(module: _Module) -> Iterator[_Part]:
    return ((module, part) for part in module.parts)


def _declared_ids(statements: list[ast.stmt]) -> Iterator[str]:
    for statement in statements:
        for call in getattr(statement, "decorator_list", [getattr(statement, "value", None)]):
            arguments = call.args if isinstance(call, ast.Call) else []
            yield from (str(a.value) for a in arguments if isinstance(a, ast.Constant))


def _bound(statement: ast.stmt) -> list[str]:
    """The names that a statement defines, if that is all it does."""
    match statement:
        case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
            return [name]
        case ast.Assign([target]) | ast.AnnAssign(target) | ast.AugAssign(target):
            targets = target.elts if isinstance(target, ast.Tuple) else [target]
            names = [each.id for each in targets if isinstance(each, ast.Name)]
            return names if len(names) == len(targets) else []
    return []


def _dotted(node: ast.AST) -> str:
    if isinstance(node, ast.Attribute):
        return (start := _dotted(node.value)) and f"{start}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else ""


def _as_python(cell: str) -> str:
    for source in (cell, re.sub(r"(?m)^([ \t]*)[%!].*", r"\1pass", cell)):
        with suppress(SyntaxError):
            ast.parse(source)
            return source
    return ""  # it cannot run, so it reaches nothing
