"""The controls of the kinds that have bins."""

from gpu_gsp.frontends.desktop.gui.settings import HINTS, follow, offer, slide_to
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.state import State
from gpu_gsp.layout.binning.spec import SPACINGS, AskedBins
from gpu_gsp.plots.options import SUPPORTS

_MOST_BINS = {"binned": 40, "histograms": 60, "validity": 200}  # At the end of a slider.
_MOST_Z_BINS = 24
_SPACINGS = {name: name for name in SPACINGS}


def draw_bins(ui: Widgets, state: State) -> None:
    """Draw the controls of the bins of x and y."""
    options, picture = state.view.options, state.picture
    bin_grid = picture.layout.bin_grid if picture else None
    shape = bin_grid.binning.support.shape if bin_grid else (1, 1)
    for axis, label in enumerate(("Columns", "Rows")):
        if "xy"[axis] in state.view.names:
            asked, most = options.asked_bins[axis], _MOST_BINS[options.kind]
            count = _count(ui, label, asked, shape[axis], most, HINTS["bins"])
            both: list[AskedBins] = ["auto", "auto"] if options.refine else list(options.asked_bins)
            both[axis] = count or asked
            slide_to(state, options.bins_option, tuple(both) if count else None)
    if ui.button("Auto bins", HINTS["auto bins"], enabled=options.asked_bins != ("auto", "auto")):
        state.change(**{options.bins_option: "auto"})
    offer(ui, state, "Spacing", "spacing", _SPACINGS)


def draw_tiles(ui: Widgets, state: State) -> None:
    """Draw the controls of histograms."""
    size = "size" if "y" in state.view.names else "height"
    offer(
        ui,
        state,
        "Support",
        "support",
        {size if name == "size" else name: name for name in SUPPORTS},
    )
    tiles = state.picture.tiles if state.picture else None
    if tiles and tiles.z_bins:
        asked = state.view.options.z_bins
        count = _count(ui, "Bins of z", asked, tiles.z_bins, _MOST_Z_BINS, HINTS["z_bins"])
        slide_to(state, "z_bins", count)
        offer(ui, state, "z spacing", "z_spacing", _SPACINGS)


def draw_agreement(ui: Widgets, state: State) -> None:
    """Draw the controls of a validity plot."""
    share, tiles = state.view.options.share, state.picture.tiles if state.picture else None
    follow(state, "share", ui.slider("Share", f"{share:.0%}", share, HINTS["share"]))
    if tiles and tiles.tolerances:
        offer(ui, state, "Tolerance", "tolerance", {"auto": "auto"} | tiles.tolerances)


def _count(
    ui: Widgets, label: str, asked: AskedBins, actual: int, most: int, hint: str
) -> int | None:
    """Draw a slider for a number of bins, and return where it was moved to."""
    count = asked if isinstance(asked, int) else actual
    shown = f"{'auto' if asked == 'auto' else 'given'}: {actual}"
    if isinstance(asked, int):
        shown = str(asked)
    moved = ui.slider(label, shown, min(count, most) - 1, hint, top=most - 1)
    return None if moved is None else round(moved) + 1
