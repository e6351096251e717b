"""The flags for facets and embeddings, which `render`, `view` and batch jobs share."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from cyclopts import Parameter

from gpu_gsp.cli.flags import Switch
from gpu_gsp.data.column import Column
from gpu_gsp.data.expressions.syntax import split_list
from gpu_gsp.data.source import Source
from gpu_gsp.data.table import TableFile
from gpu_gsp.errors import BadValueError
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.arguments import (
    are_comparable,
    embedding_axes,
    roles_of_colors,
    with_linear_colors,
)
from gpu_gsp.plots.panels.grid import check_facets, color_roles
from gpu_gsp.plots.spec import PlotSpec


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class FacetFlags:
    """How to divide a plot into panels, and which embedding to draw.

    Attributes
    ----------
    by
        Draw a panel for each value of this column. -c a,b,c draws one for each of those colours.
    wrap
        The panels in a row.
    backdrop
        Draw the records of the other panels in grey behind each panel's own.
    share_colors
        Give several columns of colours one scale. By default they have, but for the annotations
        of an AnnData.
    basis
        The embedding of an AnnData to draw in place of -x and -y. By default, umap.
    """

    by: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None
    wrap: int | None = None
    backdrop: Switch = False
    share_colors: Annotated[bool | None, Parameter(negative="--no-share-colors")] = None
    basis: str | None = None

    def is_embedding(self, file: TableFile, names: Mapping[str, Any]) -> bool:
        """Tell whether x and y are to come from an embedding. `names` has the columns by role."""
        has_axes = names.get("x") is not None or names.get("y") is not None
        if self.basis is not None and (has_axes or not file.is_annotated):
            raise BadValueError("--basis is for an AnnData, in place of -x and -y.")
        return file.is_annotated and not has_axes

    def basis_in(self, file: TableFile, names: Mapping[str, Any]) -> str | None:
        """Return the name of the embedding that gives x and y, if one does."""
        return self.basis or "umap" if self.is_embedding(file, names) else None

    def with_roles(self, source: Source, names: Mapping[str, Any]) -> dict[str, Any]:
        """Return the names by role, with any embedding's axes, several colours and "by"."""
        roles = {role: name for role, name in names.items() if role != "color"}
        if source.file and (basis := self.basis_in(source.file, names)):
            roles["x"], roles["y"] = embedding_axes(source, basis)
        colors = listed_names(source, names.get("color"))
        return roles | roles_of_colors(source, roles["x"], colors) | {"by": self.by}

    def spec(
        self, source: Source, columns: dict[str, Column], options: Options, is_embedding: bool
    ) -> PlotSpec:
        """Return the spec for the columns of `with_roles`: of facets, if it has their roles."""
        options = with_linear_colors(options, columns) if is_embedding else options
        wrap = "auto" if self.wrap is None else self.wrap
        is_shared = not is_embedding or are_comparable(source, columns)
        is_shared = is_shared if self.share_colors is None else self.share_colors
        panel_grid = check_facets(wrap, self.backdrop, is_shared)
        if "by" in columns or color_roles(columns):
            return PlotSpec(source, columns, options, panel_grid=panel_grid)
        if self.wrap or self.backdrop or self.share_colors is False:
            raise BadValueError("--wrap, --backdrop and --no-share-colors need --by, or -c a,b,c.")
        return PlotSpec(source, columns, options)


NO_FACET_FLAGS = FacetFlags()


def listed_names(source: Source, names: Any) -> Any:
    """Split text such as "a,b" into names, unless one column is called that."""
    if isinstance(names, str) and "," in names:
        with contextlib.suppress(BadValueError):
            return source.find(names)
        plain = [name.strip() for name in names.split(",")]  # Names may have stray quotes.
        with contextlib.suppress(BadValueError):
            return listed_names(source, plain)
        names = split_list(names)
    if isinstance(names, list):
        names = [*map(source.find, names)]
        return names[0] if len(names) == 1 else names
    return names
