"""The options of a plot as command-line flags, for every command that draws one."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from cyclopts import Group, Parameter

from gpu_gsp.data.table import TableFile, table
from gpu_gsp.options.option import Option
from gpu_gsp.options.table import GROUPS, OPTIONS
from gpu_gsp.options.values import BINS, BINS_OF_BOTH, CONDITION
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.arguments import embedding_options

_GROUPS = {name: Group(name, sort_key=n) for n, name in enumerate(("Input", *GROUPS))}
_FILE_HELP = (
    "The table: a file, a folder, a pattern in quotes, - for standard input, or the name of a "
    "sample: flights or places."
)

# Help that is given here takes precedence over a command's docstring.
File = Annotated[Path, Parameter(allow_leading_hyphen=True, help=_FILE_HELP)]
_SIGNED = Parameter(allow_leading_hyphen=True)  # An expression may start with a minus.
X = Annotated[str, _SIGNED, Parameter(name=("-x", "--x"), help="The column for the x axis.")]
Y = Annotated[str, _SIGNED, Parameter(name=("-y", "--y"), help="The column for the y axis.")]
MaybeX = Annotated[str | None, _SIGNED, Parameter(name=("-x", "--x"))]
MaybeY = Annotated[str | None, _SIGNED, Parameter(name=("-y", "--y"))]
Colors = Annotated[str | None, _SIGNED, Parameter(alias=("-c", "-z"))]
Color = Annotated[
    str | None, _SIGNED, Parameter(alias=("-c", "-z"), help="The column for the colours.")
]
MaybeOutput = Annotated[Path | None, Parameter(alias="-o")]
Switch = Annotated[bool, Parameter(negative=())]
Flags = TypeVar("Flags")


def _flag(name: str, option: Option) -> Any:
    """Return the annotation from which Cyclopts makes an option's flag."""
    choices, syntax = ", ".join(option.type.choices), option.type.syntax
    values = f" One of {choices}." if choices else f" Write it as {syntax}." if syntax else ""
    can_be_off = option.type.flag_type is bool and option.default is not False
    has_words = option.type.flag_type == list[str]
    parameter = Parameter(
        help=option.describe(values),
        group=_GROUPS[option.group],
        negative=f"--no-{name.replace('_', '-')}" if can_be_off else (),
        show_default=False,
        consume_multiple=has_words or None,
        allow_leading_hyphen=option.type
        in (BINS, BINS_OF_BOTH, CONDITION),  # These may have a minus.
    )
    return Annotated[option.type.flag_type | None, parameter]


def _with_options(flags: type[Flags]) -> type[Flags]:
    """Give a class a field for each option, before it is made a dataclass."""
    flags.__annotations__ = {name: _flag(name, option) for name, option in OPTIONS.items()}
    for name in OPTIONS:
        setattr(flags, name, None)
    return flags


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
@_with_options
class PlotFlags:
    """A flag for each row of the option table. Those that are left out keep their defaults."""

    def given(self) -> dict[str, Any]:
        """Return the flags that were given, as values of their options."""
        return from_text({name: value for name, value in vars(self).items() if value is not None})

    def options(self, basis: str | None = None) -> Options:
        """Return all options, checked. With a `basis`, the defaults are those of that embedding."""
        given = self.given()
        return Options().changed(given) if basis is None else embedding_options(given, basis)


@Parameter(name="*", group=_GROUPS["Input"], negative=(), show_default=False)
@dataclass(frozen=True, kw_only=True)
class InputFlags:
    """How to read the table, where it does not show that itself.

    Attributes
    ----------
    decimal
        The decimal mark, . or , for numbers such as 1,234.
    dates
        day-first, month-first or year-first, for dates such as 03/04/24.
    encoding
        Of the text, such as cp1250.
    separator
        Between cells: one character, tab or space.
    header_line
        The line that names the columns, from 1 on. 0 if there is none.
    sheet
        Of a workbook: its name, or its number from 1 on.
    categories
        The columns to read as labels, whatever their cells look like.
    comment
        The mark that starts a comment line, such as %, or none.
    footer_lines
        How many lines at the end are no records. With 0, totals are kept.
    row_names
        Each record starts with a cell that has no column name, as R writes it.
    layer
        Of an AnnData: the layer that genes are read from, or raw.
    keep_blank_rows
        Count rows of empty cells as records, so that row numbers are those of pandas.
    """

    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_line: int | None = None
    sheet: str | None = None
    categories: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None
    comment: str | None = None
    footer_lines: int | None = None
    row_names: Annotated[bool | None, Parameter(negative="--no-row-names")] = None
    layer: str | None = None
    keep_blank_rows: Annotated[bool | None, Parameter(negative="--no-keep-blank-rows")] = None

    def of(self, file: Path) -> TableFile:
        """Return the file as a `TableFile` with these settings. It is not opened yet."""
        return table(file, **dataclasses.asdict(self))


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class PaperFlags:
    """How a figure is to be printed.

    Attributes
    ----------
    dpi
        The resolution at which it will be printed. Text is then 7 to 9 points high on paper.
    width
        The width of the whole figure on paper, such as 89mm or 3.5in.
    height
        Its height on paper.
    font
        The name of an installed font, or a font file.
    font_size
        The size of the ticks and the legend in points.
    """

    dpi: float | None = None
    width: str | None = None
    height: str | None = None
    font: str | None = None
    font_size: float | None = None

    def on_paper(self) -> dict[str, Any]:
        """Return them as arguments of `Plot.save`."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(PaperFlags)}


NO_FLAGS, NO_INPUT_FLAGS, NO_PAPER_FLAGS = PlotFlags(), InputFlags(), PaperFlags()


def from_text(values: Mapping[str, Any]) -> dict[str, Any]:
    """Parse the options that flags or a job file give as text."""
    return {name: OPTIONS[name].type.from_text(name, value) for name, value in values.items()}
