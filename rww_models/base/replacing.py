"""Writes a file so that a failure leaves the earlier one whole."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, count, filterfalse
from pathlib import Path
from typing import BinaryIO, TypeAlias

from .errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a draft beside `path`, which takes its place only if the block succeeds."""
    with _writing(path) as target:
        draft = target.parent / f".draft-{os.urandom(6).hex()}{Path(path).suffix}"
        try:
            yield draft
            _put(draft, target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def growing(path: Path, draft: Path) -> Iterator[BinaryIO]:
    """For results that are worth keeping even if the block fails: they then stay in `draft`."""
    with _writing(path) as target:
        with draft.open("xb") as file:
            yield file
        if draft != path:
            _put(draft, target)


def made_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {folder}: {error.strerror}") from None


def partial_path(path: Path) -> Path:
    """The draft for `growing`. It is `path` itself, unless an earlier file is there."""
    target = Path(os.path.realpath(path))
    names = (target.with_suffix(f".partial{number or ''}{path.suffix}") for number in count())
    return next(filterfalse(os.path.lexists, chain([path], names)))


@contextmanager
def _writing(path: FilePath) -> Iterator[Path]:
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"cannot write {path}: it is read-only, or not an ordinary file")
        yield target
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _put(draft: Path, target: Path) -> None:
    if target.exists():
        shutil.copymode(target, draft)
    draft.replace(target)
