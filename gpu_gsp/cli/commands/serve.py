"""`gpu-gsp serve`: explore a file in a browser."""

from pathlib import Path
from typing import Annotated

from cyclopts import Group, Parameter

from gpu_gsp.cli import flags
from gpu_gsp.cli.follow_flags import NO_FOLLOW_FLAGS, FollowFlags
from gpu_gsp.cli.tooltip_flags import NO_TOOLTIP_FLAGS, TooltipFlags
from gpu_gsp.cli.view_flags import NO_VIEW_FLAGS, ViewFlags
from gpu_gsp.plots.plot import Plot

_SERVER = Parameter(group=Group("Server", sort_key=-2))


def serve(
    file: flags.File,
    /,
    *,
    host: Annotated[str, _SERVER] = "127.0.0.1",
    port: Annotated[int, _SERVER] = 0,
    browser: Annotated[bool, _SERVER] = True,
    allow_host: Annotated[list[str] | None, _SERVER, Parameter(negative=())] = None,
    tags: Annotated[Path | None, _SERVER] = None,
    view_flags: ViewFlags = NO_VIEW_FLAGS,
    tooltip_flags: TooltipFlags = NO_TOOLTIP_FLAGS,
    follow: FollowFlags = NO_FOLLOW_FLAGS,
    reading: flags.InputFlags = flags.NO_INPUT_FLAGS,
    plot_flags: flags.PlotFlags = flags.NO_FLAGS,
) -> None:
    """Explore a table in a browser, while the table stays on this machine.

    Parameters
    ----------
    host
        The address to listen on. By default only this machine, or a tunnel to it, can connect.
    port
        The port to listen on. With 0, a free one is chosen.
    browser
        Open the address in this machine's browser, if it has a screen.
    allow_host
        A further name by which the server may be reached, such as that of a proxy.
    tags
        The file in which tags are saved. By default it is in your data folder.
    """
    from gpu_gsp.frontends.web import server

    listening = server.Listening.checked(host, port, allow_host or ())
    with view_flags.opened(reading.of(file), follow, plot_flags) as (spec, stream, _):
        entries = tooltip_flags.entries(spec.source)
        parent = None if stream else Plot(spec)  # So that an error reaches the terminal.
        served = server.Served.of(spec, parent, entries, tags, stream)
        tooltip = served.tooltip._replace(has_all=tooltip_flags.tooltip is None)
        server.serve(served._replace(tooltip=tooltip), listening, browser)
