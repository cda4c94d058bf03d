"""Where the plans of `rww solve` go, and in what form."""

import sys
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import click

from rww_models import Plan, PortfolioPlan, write_plan
from rww_models.base.errors import note
from rww_models.base.replacing import replacing
from rww_models.files.order_list import Described, order_writer, suppliers_of
from rww_models.files.plan_writers import DELIMITED, Write, kind_of, mark_for_excel, plan_writer
from rww_models.files.plans import write_each
from rww_models.plan.item import closing_text
from rww_models.plan.text import figure, status_line

from . import options


@dataclass(frozen=True)
class Destination:
    output: Path | None
    as_json: bool
    orders: bool
    excel: bool
    plot: Path | None

    def kind(self, rows: int = 0) -> str:
        return kind_of(self.output, rows) if self.output else "json" if self.as_json else "csv"

    def writer(
        self,
        stream: BinaryIO,
        kind: str,
        described: Described,
        suppliers: Mapping[Any, str] | None = None,
        **layout: Any,
    ) -> AbstractContextManager[Write]:
        if self.excel:
            mark_for_excel(stream, kind)
        if self.orders:
            return order_writer(stream, kind, described=described, suppliers=suppliers, **layout)
        return plan_writer(stream, kind, **layout)

    def give(self, plan: Plan | PortfolioPlan, shown: Any, described: Described) -> None:
        if self.orders:
            self._list_orders(plan, described)
        else:
            options.show(shown, self.as_json)
            if self.output:
                write_plan(plan, self.output, excel=self.excel)
        self.note_accents()
        if self.plot:
            plan.plot(self.plot)

    def note_accents(self) -> None:
        if self.output and self.kind() in DELIMITED and not self.excel and self.output.is_file():
            with self.output.open("rb") as file:
                if not all(map(bytes.isascii, iter(partial(file.read, 2**20), b""))):
                    note(f"{self.output} has accents or other letters that Excel shows only with --excel")

    def _list_orders(self, plan: Plan | PortfolioPlan, described: Described) -> None:
        with ExitStack() as stack:
            stream = sys.stdout.buffer
            if self.output:
                stream = stack.enter_context(stack.enter_context(replacing(self.output)).open("wb"))
            suppliers = suppliers_of(plan.portfolio) if isinstance(plan, PortfolioPlan) else None
            write_each(plan, partial(self.writer, stream, self.kind(), described, suppliers))
        status = status_line(plan.status, plan.lower_bound, plan.gap, plan.method)
        closing = closing_text(plan) if isinstance(plan, Plan) else status
        click.echo(f"total cost {figure(plan.cost)}\n{closing}", err=True)
