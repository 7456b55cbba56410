"""Source made smaller for a board, where every distinct name stays on the heap.

Constants, functions and private names become `_a`, `_b` and so on, afresh in each module. Classes, their
public members and line numbers are kept, so a traceback still points into the real source.
"""

import ast
import itertools
import re
import string
from collections.abc import Iterable, Iterator

# What main.py or a script at the REPL calls, and the start-up code that the firmware finds by name.
_ENTRY_MODULES = ("pipebench_firmware.startup", "pipebench_core.protocol")
_KEPT = re.compile(r"_$|__|_start_|[a-z].*_at_start$")
_Edit = tuple[int, tuple[int, str]]  # the first byte, with the end and what takes their place


def shrink(sources: dict[str, str]) -> dict[str, str]:
    """By module name. A private name may be shared only with the module of a base class."""
    trees = {name: ast.parse(source, name) for name, source in sources.items()}
    keywords = {n.arg for tree in trees.values() for n in ast.walk(tree) if isinstance(n, ast.keyword)}
    exports = {name: _exports(name, tree) - keywords for name, tree in trees.items()}
    names = {name: _short_names(name, trees, exports) for name in trees}
    return {
        name: _Module(sources[name], tree, names[name], names).shrunk(keywords)
        for name, tree in trees.items()
    }


def _exports(module: str, tree: ast.Module) -> set[str]:
    """The module's public functions and constants."""
    functions = {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}
    names = set() if module in _ENTRY_MODULES else functions
    targets = [target for node in tree.body if isinstance(node, ast.Assign) for target in node.targets]
    names |= {node.id for node in _running(targets) if isinstance(node, ast.Name) and node.id.isupper()}
    names = {name for name in names - {"const"} if not name.startswith("_") and not _KEPT.match(name)}
    return set() if module.endswith("__init__") else names


def _short_names(module: str, trees: dict[str, ast.Module], exports: dict[str, set[str]]) -> dict[str, str]:
    """Every module draws on the same few names, after those that its base class has taken."""
    nodes = list(_running(trees[module].body))
    imports = [
        (node.module, alias.name)
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module in trees
        for alias in node.names
    ]
    bases = {ast.unparse(base) for node in nodes if isinstance(node, ast.ClassDef) for base in node.bases}
    private = {name for name in map(_name_of, nodes) if name.startswith("_") and not _KEPT.match(name)}
    inherited = {
        (name, short)
        for parent in {source for source, name in imports if name in bases}
        for name, short in _short_names(parent, trees, exports).items()
        if name.startswith("_")
    }
    names, shared = dict(inherited), [short for name, short in inherited if name in private]
    if len(names) < len(inherited) or len(set(shared)) < len(shared):
        raise SyntaxError(f"the private names of the base classes in {module} clash")
    imported = {name for source, name in imports if name in exports[source]}
    unused = (short for short in _spare_names() if short not in names.values())
    return names | dict(
        zip(sorted((private | exports[module] | imported) - set(names)), unused, strict=False)
    )


def _spare_names() -> Iterator[str]:
    for length in itertools.count(1):
        yield from ("_" + "".join(each) for each in itertools.product(string.ascii_letters, repeat=length))


def _name_of(node: ast.AST) -> str:
    match node:
        case ast.Name(id=name) | ast.Attribute(attr=name) | ast.arg(arg=name):
            return name
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
        case _:
            return ""


def _is_for_typing(node: ast.AST) -> bool:
    if isinstance(node, ast.Assign):
        return isinstance(node.targets[0], ast.Name) and node.targets[0].id == "TYPE_CHECKING"
    if isinstance(node, ast.If):
        return ast.unparse(node.test) == "TYPE_CHECKING"
    return isinstance(node, ast.ClassDef) and "Protocol" in map(ast.unparse, node.bases)


def _running(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """These and all within them, but for the annotations, which MicroPython ignores."""
    for node in nodes:
        yield node
        ignored = (getattr(node, "annotation", None), getattr(node, "returns", None))
        yield from _running(child for child in ast.iter_child_nodes(node) if child not in ignored)


class _Module:
    """`names` are this module's short names, and `exports` are every module's."""

    def __init__(
        self, source: str, tree: ast.Module, names: dict[str, str], exports: dict[str, dict[str, str]]
    ) -> None:
        self._text = source.encode("utf-8")
        self._line_starts = [0, *itertools.accumulate(map(len, self._text.splitlines(keepends=True)))]
        self._for_typing = [node for node in tree.body if _is_for_typing(node)]
        self._body = [node for node in tree.body if node not in self._for_typing]
        self._nodes = list(_running(self._body))
        self._imports = [node for node in self._nodes if isinstance(node, ast.ImportFrom)]
        self._names = names
        self._exports = exports

    def shrunk(self, keywords: set[str | None]) -> str:
        blanks = [self._replace(node, "") for node in self._for_typing]
        edits = dict([*blanks, *self._needed_imports(), *self._renamings(), *self._parameters(keywords)])
        text = self._text
        for start, (end, replacement) in sorted(edits.items(), reverse=True):
            text = text[:start] + replacement.encode("utf-8") + text[end:]
        return text.decode("utf-8")

    def _needed_imports(self) -> Iterator[_Edit]:
        """Without what only annotations use, or `const`, which the compiler knows."""
        used = {node.id for node in self._nodes if isinstance(node, ast.Name)} - {"const"}
        for node in self._imports:
            theirs = self._exports.get(node.module or "", {})
            names = [
                f"{theirs.get(alias.name, alias.name)} as {self._names.get(local, local)}"
                for alias in node.names
                if (local := alias.asname or alias.name) in used
            ]
            yield self._replace(node, f"from {node.module} import {', '.join(names)}" if names else "pass")

    def _renamings(self) -> Iterator[_Edit]:
        modules = {
            alias.asname or alias.name: self._exports.get(f"{node.module}.{alias.name}", {})
            for node in self._imports
            for alias in node.names
        }
        for node in self._nodes:
            name, names = _name_of(node), self._names
            is_variable = isinstance(node, ast.Name | ast.arg) or node in self._body
            if not is_variable and not name.startswith("_"):
                owner = node.value if isinstance(node, ast.Attribute) else None
                names = modules.get(owner.id, {}) if isinstance(owner, ast.Name) else {}
            if name in names:
                yield self._rename(node, name, names[name])

    def _parameters(self, keywords: set[str | None]) -> Iterator[_Edit]:
        """Numbered, unless they are a constructor's options or some call names them."""
        members = [each for node in self._body if isinstance(node, ast.ClassDef) for each in node.body]
        for function in self._body + members:
            if not isinstance(function, ast.FunctionDef):
                continue
            options = len(function.args.defaults) if function.name == "__init__" else 0
            required = function.args.args[: len(function.args.args) - options]
            names = {
                each.arg: f"_{number}"
                for number, each in enumerate(required)
                if each.arg not in keywords and each.arg != "self" and not each.arg.startswith("_")
            }
            for node in _running([*required, *function.body]):
                name = node.id if isinstance(node, ast.Name) else getattr(node, "arg", None)
                if name in names:
                    yield self._rename(node, name, names[name])

    def _span(self, node: ast.AST) -> tuple[int, int]:
        place = vars(node)
        return (
            self._line_starts[place["lineno"] - 1] + place["col_offset"],
            self._line_starts[place["end_lineno"] - 1] + place["end_col_offset"],
        )

    def _replace(self, node: ast.AST, text: str) -> _Edit:
        start, end = self._span(node)
        return start, (end, text + "\n" * self._text.count(b"\n", start, end))

    def _rename(self, node: ast.AST, name: str, new_name: str) -> _Edit:
        start, end = self._span(node)
        if isinstance(node, ast.Attribute):
            return end - len(name), (end, new_name)
        start = next(re.compile(rb"\b%s\b" % name.encode()).finditer(self._text, start)).start()
        return start, (start + len(name), new_name)
