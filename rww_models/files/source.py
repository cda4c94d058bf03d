"""An input file: its size, its kind and its encoding. A DataFrame can stand in for one."""

import codecs
import io
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TextIO, TypeAlias

from ..base import limits
from ..base.errors import InputError, note
from ..base.replacing import FilePath

if TYPE_CHECKING:
    import pandas as pd

Readable: TypeAlias = "FilePath | pd.DataFrame | pd.Series[Any]"

_CHUNK = 2**20
_CHUNKS_SEARCHED = 128  # for the first character that is not ASCII
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950)]


class Source:
    """Can be read more than once, and so keeps what comes through a pipe."""

    def __init__(self, path: Readable, code_page: str | None = None) -> None:
        self.frame: Any = None
        self._piped: bytes | None = None
        if not isinstance(path, str | os.PathLike):
            if not hasattr(path, "iloc"):
                raise InputError(f"a table must be a path or a DataFrame, not {type(path).__name__}")
            self.frame, self.path, self.size, self._head = path, Path("the DataFrame"), 0, b""
            return
        self.path, self._code_page = Path(path), code_page
        with self.binary() as file:
            if self.path.is_file():
                self.size = self.path.stat().st_size
            else:
                self._piped = b"".join(islice(_chunks(file), limits.FILE_BYTES // _CHUNK + 1))
                self.size = len(self._piped)
                self.require_small()
        with self.binary() as file:
            self._head = file.read(4096)

    def error(self, fault: str) -> InputError:
        return InputError(f"{self.path}: {fault}")

    @property
    def is_workbook(self) -> bool:
        return self._head.startswith(b"PK\x03\x04") or self.is_old_workbook

    @property
    def is_old_workbook(self) -> bool:
        return self._head.startswith(b"\xd0\xcf\x11\xe0")

    @property
    def is_json(self) -> bool:
        return (
            self.path.suffix.lower() == ".json"
            or self._head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] == b"{"
        )

    def require_small(self) -> None:
        """For a file that is to be held in memory whole."""
        if self.size > limits.FILE_BYTES:
            raise self.error(
                f"the file is past the limit of {limits.FILE_BYTES >> 20} MiB; pass the data as arrays in "
                "Python, or many items as a CSV file with an item column, which has no size limit"
            )

    def require_few_rows(self) -> None:
        self.require_small()
        if self.frame is not None or self.is_workbook:
            if self.frame is not None and len(self.frame) > limits.TABLE_ROWS:
                raise self.too_many_rows()
            return
        ending, lines = b"\r" if b"\r" in self._head else b"\n", 0
        with self.binary() as file:
            for chunk in _chunks(file):
                if (lines := lines + chunk.count(ending)) > limits.TABLE_ROWS + 1:
                    raise self.too_many_rows()

    def too_many_rows(self) -> InputError:
        return self.error(
            f"a problem or history may have {limits.TABLE_ROWS:,} rows; pass a longer one as arrays"
        )

    @contextmanager
    def binary(self) -> Iterator[BinaryIO]:
        try:
            with self.path.open("rb") if self._piped is None else io.BytesIO(self._piped) as file:
                yield file
        except OSError as error:
            raise self.error(error.strerror or str(error)) from None

    @contextmanager
    def text(self) -> Iterator[TextIO]:
        encoding = self._encoding
        try:
            with self.binary() as file, io.TextIOWrapper(file, encoding, newline="") as text:
                yield text
        except UnicodeError:
            raise self.error(
                f"not all of it is {encoding} text; save it as UTF-8, or give --encoding"
            ) from None

    @cached_property
    def _encoding(self) -> str:
        # JSON's rule suits any text that starts in ASCII: a byte-order mark, or else where the zeros fall.
        if (marked := json.detect_encoding(self._head)) != "utf-8":
            return marked
        with self.binary() as file:
            sample = next(
                (part for part in islice(_chunks(file), _CHUNKS_SEARCHED) if not part.isascii()), b""
            )
        try:
            codecs.getincrementaldecoder("utf-8")().decode(sample, final=len(sample) < _CHUNK)
        except UnicodeDecodeError as error:
            accents = [char for char in sample.decode(errors="replace") if not char.isascii()]
            if not self._code_page and 3 * accents.count("\ufffd") < len(accents):
                near = sample[max(error.start - 20, 0) : error.end + 20].decode(errors="backslashreplace")
                raise self.error(
                    f"it is UTF-8 but for a stray byte in {near!r}; mend that, or give --encoding"
                ) from None
            return self._code_page or self._likeliest_code_page(sample)
        return "utf-8" if sample or self.size <= _CHUNK * _CHUNKS_SEARCHED else self._code_page or "utf-8"

    def _likeliest_code_page(self, sample: bytes) -> str:
        from charset_normalizer import from_bytes

        lines = b"\n".join(islice((line for line in sample.splitlines() if not line.isascii()), 200))
        matches = from_bytes(lines, cp_isolation=_CODE_PAGES)
        best = matches.best()
        # A few accents fit many code pages equally well, and then the commonest is the best bet.
        western = next((match for match in matches if "cp1252" in match.could_be_from_charset), None)
        page = "cp1252" if best is None or (western and western.chaos <= best.chaos + 0.1) else best.encoding
        note(f"{self.path} is not Unicode and is read as {page}; if labels look wrong, give --encoding")
        return page


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    return iter(partial(file.read, _CHUNK), b"")
