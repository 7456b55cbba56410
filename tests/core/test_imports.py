"""What import-linter cannot say: code for the board imports only what MicroPython has built in."""

import ast

import pytest

from tests.desktop_micropython import ROOT

CORE_MAY_IMPORT = {"pipebench_core", "math", "json", "binascii", "struct", "array"}


def imports_at_run_time(node):
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import):
        yield from (alias.name.split(".")[0] for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield node.module.split(".")[0]
    for child in ast.iter_child_nodes(node):
        yield from imports_at_run_time(child)


@pytest.mark.parametrize("path", sorted((ROOT / "shared").rglob("*.py")), ids=lambda path: path.name)
def test_the_core_has_no_io_and_no_third_party_imports(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    assert set(imports_at_run_time(tree)) <= CORE_MAY_IMPORT
    assert not {"open", "print", "eval", "exec"} & {n.id for n in ast.walk(tree) if isinstance(n, ast.Name)}
