"""What one row of the option table says."""

import enum
from collections.abc import Mapping
from typing import Any, NamedTuple

from gpu_gsp.options.values import ValueType

SINGLE_KINDS = ("scatter", "binned", "histograms", "validity")  # The values of the option `kind`.


class Step(enum.Enum):
    """The steps of `plots.pipeline`. A changed option repeats its step and those that need it."""

    BACKEND = "choosing the backend"
    POINTS = "finding the records that have a position"
    CLASSES = "sorting them into colour classes"
    COLORS = "giving each class its colour"
    HIGHLIGHT = "turning the records that are not highlighted grey"
    LAYOUT = "warping the axes and placing the records"
    OVERLAY = "finding the paths of the overlays"
    DRAWING = "shading and drawing"


class Control(NamedTuple):
    """How a front end offers an option: as a list, a slider or a switch, by its type of value.

    Attributes
    ----------
    section
        The heading that it stands under, one of `SECTIONS` in interaction/controls.
    hint
        The line that explains it while the pointer is on it.
    presets
        The entries of its list, by their text. By default they are the option's choices.
    """

    section: str
    label: str
    hint: str
    presets: Mapping[str, Any] | None = None


class Option(NamedTuple):
    """One option.

    Attributes
    ----------
    step
        The first step that it affects.
    help
        What it means, for docstrings, `--help` and the reference.
    group
        The heading that it stands under there.
    by_default
        What its default does, if the value itself does not say.
    kinds
        The kinds of plot that have it.
    about
        The roles of the columns that it describes. It is reset when one of those is replaced.
    instead
        The option that does its job in the other kinds.
    see
        The place in the docs that says more.
    """

    default: Any
    type: ValueType
    step: Step
    help: str
    group: str
    by_default: str = ""
    kinds: tuple[str, ...] = SINGLE_KINDS
    about: tuple[str, ...] = ()
    instead: str = ""
    see: str = ""
    control: Control | None = None

    @property
    def default_text(self) -> str:
        """The default as Python spells it, and what it does."""
        value = f"`{self.default!r}`".replace("'", '"')
        if self.default is None:
            return self.by_default or "none"
        return f"{value} ({self.by_default})" if self.by_default else value

    def describe(self, more: str = "") -> str:
        """Return the help, `more`, and any default that does something, as sentences."""
        has_default = self.default or self.by_default or self.type.flag_type in (int, float)
        return self.help + more + f" Default: {self.default_text}." * bool(has_default)
