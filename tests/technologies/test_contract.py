"""The contract, over every kind; and kinds that the package has never heard of, each added as one module."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import dgplan
from dgplan.technologies.base.registry import KINDS
from tests.technologies.contract import CLAUSES

HERE, PACKAGE = Path(__file__).parent, Path(dgplan.__file__).parent


@pytest.mark.parametrize("clause", CLAUSES)
@pytest.mark.parametrize("kind", KINDS)
def test_a_kind_keeps_the_contract(kind, clause):
    clause(kind)


def test_a_module_in_the_folder_is_all_that_a_new_kind_needs():
    """Kinds are found when a case is first loaded, so the new ones are tried in a process of their own."""
    start = "import sys, pytest, dgplan.technologies as kinds; kinds.__path__.append(sys.argv[1]); "
    run = "sys.exit(pytest.main([sys.argv[2], '-q', '-p', 'no:cacheprovider']))"
    command = [sys.executable, "-c", start + run, HERE / "new_kinds", HERE / "try_new_kinds.py"]
    done = subprocess.run(command, cwd=PACKAGE.parent, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_nothing_else_asks_what_kind_something_is():
    modules = {kind.__module__ for kind in KINDS.values()}
    modules |= {f"dgplan.technologies.base.{base}" for base in ("plant", "at_buses")}
    asking = []
    for file in set(PACKAGE.rglob("*.py")) - set((PACKAGE / "technologies").rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            compared = ast.walk(node) if isinstance(node, ast.Compare) else ()
            is_import = isinstance(node, ast.ImportFrom) and node.module in modules
            if is_import or any(isinstance(each, ast.Constant) and each.value in KINDS for each in compared):
                asking.append(f"{file.name}:{node.lineno}")
    assert not asking
