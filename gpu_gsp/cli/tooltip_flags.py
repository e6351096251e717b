"""The flags that say what a tooltip in a browser shows."""

from dataclasses import dataclass
from typing import Any

from cyclopts import Parameter

from gpu_gsp.cli.facet_flags import listed_names
from gpu_gsp.data.source import Source
from gpu_gsp.frontends.web.media import Image, Link


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class TooltipFlags:
    """The columns of a tooltip in a browser.

    Attributes
    ----------
    tooltip
        The columns that hover shows beside the plotted ones, as in a,b,c. By default a page has
        no others, and a server all.
    image
        Columns to show as pictures: arrays, bytes, paths of files, or http and https addresses.
    link
        Columns whose http and https addresses are shown as links.
    """

    tooltip: str | None = None
    image: str | None = None
    link: str | None = None

    @property
    def has_tooltip(self) -> bool:
        """Whether any of these flags is given."""
        return any(names is not None for names in (self.tooltip, self.image, self.link))

    def entries(self, source: Source) -> list[Any] | None:
        """Return them as the argument `tooltip`. A wrong name raises `GSPError`."""

        def listed(text: str | None) -> list[Any]:
            names = [] if text is None else listed_names(source, text)
            return names if isinstance(names, list) else [source.find(names)]

        entries = [
            *listed(self.tooltip),
            *map(Image, listed(self.image)),
            *map(Link, listed(self.link)),
        ]
        return entries if self.has_tooltip else None


NO_TOOLTIP_FLAGS = TooltipFlags()
