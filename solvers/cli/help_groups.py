"""Lists a command's options by purpose, with the few that most people need first."""

import click

from rww_models.problem.rules import RULES

_FIRST = "Most often"
_OWN = "This command's own"
_GROUPS = {
    _FIRST: "setup-cost unit-cost holding-cost holding-rate price-history price-today confidence "
    "orders output help",
    _OWN: "",
    "Uncertainty": "radius q gamma distribution scope correlation keep-prices as-series since setup-history "
    "holding-history unit-cov setup-cov holding-cov",
    "Stock and ordering rules": f"initial-stock {' '.join(RULES).replace('_', '-')} demand-sd "
    "lead-time-sd policy price-breaks open-orders",
    "What the items share": "capacity overtime-cost resources suppliers components pool",
    "Reading the file": "per where sheet column unit ignore as-written decimal date-order encoding",
    "Solving": "method solver gap time-limit option workers scheduler",
}
_GROUP_OF = {f"--{name}": title for title, names in _GROUPS.items() for name in names.split()}


class GroupedHelp(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records: dict[str, list[tuple[str, str]]] = {title: [] for title in _GROUPS}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                title = next((_GROUP_OF[name] for name in parameter.opts if name in _GROUP_OF), _OWN)
                records[title].append(record)
        for title, own in records.items():
            if own:
                with formatter.section(title):
                    formatter.write_dl(own)
