"""Help pages whose options come in sections, the everyday ones first, and which end with an example."""

import re
from typing import Any

import click

FILE_SECTIONS = {
    "Reading raw samples, arrays and tables": "--rate --channels --raw --column --decimal",
    "Many files": "--output-dir --format --jobs --scheduler",
}
_RANGE = re.compile(r" +\[[\d<=]*x[<>][^]]*\]|; [\d<=]*x[<>][^]]*")  # click's note of a range, such as [x>0]


class HelpfulCommand(click.Command):
    """`sections` gives each title's flags. Those in none are the everyday options."""

    def __init__(self, *arguments: Any, example: str, sections: dict[str, str] | None = None, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._example, self._sections = example, sections or FILE_SECTIONS

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        titles = {flag: title for title, flags in self._sections.items() for flag in flags.split()}
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Options", *self._sections)}
        for parameter in self.get_params(context):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(context)):
                sections[titles.get(parameter.opts[0], "Options")].append((record[0], _RANGE.sub("", record[1])))
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=22)

    def format_epilog(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Example"):
            formatter.write(f"  {self._example}\n")  # not wrapped, so that it can be copied
