"""Shows a result in a notebook: its printed text, with each table as HTML. All of it is escaped."""

import os
from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from html import escape

_MOST_ROWS = 200
# While a result is being printed for a notebook: its tables, by the mark that stands for each in the text.
_tables: ContextVar[dict[str, str] | None] = ContextVar("tables", default=None)


class ShownAsTables:
    def _repr_html_(self) -> str:
        reset = _tables.set(tables := dict[str, str]())
        try:
            lines = self._text_for_a_notebook().splitlines()
        finally:
            _tables.reset(reset)
        return "\n".join(tables.get(line) or f"<p>{escape(line)}</p>" for line in lines if line)

    def _text_for_a_notebook(self) -> str:
        return str(self)


def data_table(summary: str, columns: Mapping[str, Sequence[object]]) -> str:
    """For a problem, which prints only its summary."""
    count = len(next(iter(columns.values())))
    rows = zip(*(column[:_MOST_ROWS] for column in columns.values()), strict=True)
    cells = [[f"{each:.10g}" if isinstance(each, float) else str(each) for each in row] for row in rows]
    mark = mark_of_table(cells, list(columns), ["left", *["right"] * (len(columns) - 1)])
    return f"{summary}{mark}" + f"... and {count - _MOST_ROWS:,} more rows" * (count > _MOST_ROWS)


def mark_of_table(cells: list[list[str]], headers: Sequence[str], aligned: list[str]) -> str | None:
    """None unless a notebook is asking."""
    if (tables := _tables.get()) is None:
        return None

    def row(tag: str, texts: Sequence[object]) -> str:
        pairs = zip(aligned or ["left"] * len(texts), texts, strict=False)
        return "".join(
            f'<{tag} style="text-align:{side}">{escape(str(text))}</{tag}>' for side, text in pairs
        )

    head = f"<thead><tr>{row('th', headers)}</tr></thead>" if headers else ""
    body = "".join(f"<tr>{row('td', texts)}</tr>" for texts in cells)
    # Those classes keep Jupyter from reading a label such as $x$ as mathematics.
    html = f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>{body}</tbody></table>'
    tables[mark := os.urandom(16).hex()] = html
    return f"\n{mark}\n"
