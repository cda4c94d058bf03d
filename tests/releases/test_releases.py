"""The two promises: programs written against a release keep working, and what it stored still opens."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

from pages import code_blocks, follow
from releases import stored, surface

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

HERE = Path(__file__).parent


def substance(path):
    """A program's text, and the examples that it names."""
    text, examples = path.read_text(), HERE / path.relative_to(HERE).parts[0] / "examples"
    named = [each for each in sorted(examples.iterdir()) if each.name in text]
    return text, *((each.name, each.read_bytes()) for each in named)


def pinned(pattern, key=lambda path: path):
    """Of those with the same key, one stands for all."""
    paths = list({key(path): path for path in sorted(HERE.glob(f"*/{pattern}"))}.values())
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.relative_to(HERE).as_posix())


@pytest.fixture
def among_examples(path, tmp_path, monkeypatch):
    shutil.copytree(HERE / path.relative_to(HERE).parts[0] / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def breaks_calls(old, new):
    """Whether a call that fitted the old parameters could fail, or mean something else, with the new."""
    required = {each for each in old if "=" not in each}  # which may since have gained a default
    new = [bare if (bare := each.partition(" = ")[0]) in required else each for each in new]
    by_position = [each for each in old if "positional_or" in each]
    added = [each for each in new if each not in old]
    return (
        new[: len(by_position)] != by_position
        or not set(old) <= set(new)
        or not all("=" in each or "var_" in each for each in added)
    )


def differences(old, new, path=""):
    """Where `new` has lost or changed something. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, part in old.items():
            yield from differences(part, new[key], f"{path}.{key}") if key in new else [f"{path}.{key}"]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{at}]")
    elif new != (pytest.approx(old, rel=2e-6, abs=1e-9) if isinstance(old, float) else old):
        yield f"{path}: {old!r} became {new!r}"


def test_the_comparisons_notice_a_break():
    old = ["a positional_or_keyword", "b keyword_only = 1"]
    assert not breaks_calls(old, [*old, "c keyword_only = 2"])
    assert not breaks_calls(old, ["a positional_or_keyword = None", old[1]])
    for new in (
        old[:1],
        [old[0], "b keyword_only = 2"],
        [*old, "c keyword_only"],
        ["z keyword_only = 0", *old],
    ):
        assert breaks_calls(old, new)
    assert not list(differences({"a": [1.0]}, {"a": [1.0], "b": 2}))
    assert all(list(differences({"a": [1.0]}, new)) for new in ({}, {"a": []}, {"a": [1.001]}))


@pinned("surface.json")
def test_names_and_signatures(path):
    now = surface.names()
    for name, parameters in json.loads(path.read_text())["names"].items():
        assert name in now
        assert parameters is None or not breaks_calls(parameters, now[name]), name


@pinned("surface.json")
def test_commands_and_flags(path):
    now = surface.commands()
    for command, flags in json.loads(path.read_text())["commands"].items():
        assert not [flag for flag, takes in now[command].items() if takes["required"] and flag not in flags]
        for flag, takes in flags.items():
            assert set(takes.pop("choices")) <= set(now[command][flag]["choices"]), (command, flag)
            assert not list(differences(takes, now[command][flag])), (command, flag)


@pinned("surface.json")
@pytest.mark.usefixtures("among_examples")
def test_json_keys(path):
    then = json.loads(path.read_text())["keys"]
    for line, keys in surface.json_keys(then).items():
        assert set(then[line]) <= set(keys), line


@pinned("programs/*.md", key=substance)
@pytest.mark.usefixtures("among_examples")
def test_the_programs_of_the_manual(path):
    follow(code_blocks(path), path.name, check_output=False)


@pinned("examples/*.py")
@pytest.mark.usefixtures("among_examples")
def test_the_examples(path, capsys):
    runpy.run_path(f"examples/{path.name}", run_name="__main__")
    assert capsys.readouterr().out


@pinned("stored/*")
def test_what_was_stored_opens_whole(path):
    then = json.loads((path.parents[1] / "contents.json").read_text())[path.name]
    assert not list(differences(then, json.loads(json.dumps(stored.contents(path)))))
