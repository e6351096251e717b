"""`gpu-gsp view`: explore a file in a window."""

from gpu_gsp.cli import flags
from gpu_gsp.cli.follow_flags import NO_FOLLOW_FLAGS, FollowFlags
from gpu_gsp.cli.view_flags import NO_VIEW_FLAGS, ViewFlags
from gpu_gsp.frontends.desktop import show


def view(
    file: flags.File,
    /,
    *,
    view_flags: ViewFlags = NO_VIEW_FLAGS,
    follow: FollowFlags = NO_FOLLOW_FLAGS,
    reading: flags.InputFlags = flags.NO_INPUT_FLAGS,
    plot_flags: flags.PlotFlags = flags.NO_FLAGS,
) -> None:
    """Explore a table in a window, with sliders, hover, zoom and selection."""
    with view_flags.opened(reading.of(file), follow, plot_flags) as (spec, stream, may_share):
        show(spec, may_share=may_share, stream=stream)
