"""pyproject.toml declares what the code imports, so no library is here only by another's grace."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def users_requirements():
    project = PYPROJECT["project"]
    extras = [lines for name, lines in project["optional-dependencies"].items() if name != "dev"]
    return [Requirement(line) for lines in (project["dependencies"], *extras) for line in lines]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_library_that_we_import_is_declared():
    folders = PYPROJECT["tool"]["setuptools"]["package-dir"].values()
    files = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    libraries = {name for path in files for name in imported_by(path)}
    libraries -= {"stockwright", *sys.stdlib_module_names}
    declared = {canonicalize_name(each.name) for each in users_requirements()}
    homes = packages_distributions()
    undeclared = {
        library
        for library in libraries
        if declared.isdisjoint(map(canonicalize_name, homes.get(library, [library])))
    }
    assert "pandas" in libraries and undeclared == set()


def test_every_dependency_has_a_lowest_version_for_ci_to_try():
    assert [each.name for each in users_requirements() if ">=" not in str(each.specifier)] == []
