"""Follows each page as a reader would, in a folder that holds only the examples."""

import doctest
import importlib
import pkgutil
import re
import shutil

import pytest

import rww_models
import rww_solvers
from pages import code_blocks, follow
from support import EXAMPLES, ROOT

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", list(filter(code_blocks, PAGES)), ids=lambda page: page.name)
def test_the_code_on_each_page_runs(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    follow(code_blocks(page), page.name)


def test_the_make_targets_that_the_pages_name_exist():
    named = {
        target for page in PAGES for target in re.findall(r"(?:^|`)make ([\w-]+)", page.read_text(), re.M)
    }
    assert {"check", "test"} <= named <= set(re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.M))


def test_the_examples_in_docstrings():
    public = {name: getattr(rww_models, name) for name in rww_models.__all__}
    results = [
        doctest.testmod(importlib.import_module(module.name), extraglobs=public)
        for package in (rww_models, rww_solvers)
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    ]
    assert sum(result.attempted for result in results) >= 10
    assert sum(result.failed for result in results) == 0


def test_the_architecture_page_matches_the_tree():
    (_, diagram), *_ = code_blocks(ROOT / "docs" / "architecture.md")
    packages = re.findall(r"^(\w+)/\n((?: .*\n)+)", diagram, re.M)
    assert len(packages) == 2
    for folder, lines in packages:
        drawn = set(re.findall(r"(\w+(?:\.py|(?=/)))", lines))
        assert drawn == {path.name for path in (ROOT / folder).glob("[a-z]*")} - {"py.typed"}
