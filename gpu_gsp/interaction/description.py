"""A plot in words, for those who cannot see it."""

from gpu_gsp.plots.kind import Kind
from gpu_gsp.render.scene import FixedAxis, Key, Scene
from gpu_gsp.render.text import counted

_MOST_NAMED = 8


def describe_plot(kind: Kind, scene: Scene[FixedAxis]) -> str:
    """Say what is plotted, which ticks the axes span, what the colours are, and the summary."""
    subject = " against ".join(filter(None, (scene.y.title, scene.x.title)))
    sentences = [kind.noun.capitalize() + f" of {subject}" * bool(subject), scene.title]
    if scene.panels:
        titles = [panel.title for panel in scene.panels if panel.title]
        plots = counted(sum(panel.scene is not None for panel in scene.panels), "panel")
        sentences.append(f"{plots}: {_listed(titles)}" if titles else plots)
    elif scene.has_axes:
        sentences += [_span(f"The {n} axis has ticks", getattr(scene, n)) for n in "xy"]
    if scene.key:
        overlays = [entry.label for entry in scene.key.entries if entry.stroke]
        sentences += [*_colors(scene.key), f"Overlays: {_listed(overlays)}" * bool(overlays)]
    sentences += ["; ".join(scene.summary), scene.caption]
    return " ".join(f"{it.removesuffix('.')}." for it in sentences if it)


def _span(start: str, axis: FixedAxis) -> str:
    ticks = sorted(axis.ticks)
    return f"{start} from {ticks[0].label} to {ticks[-1].label}" if len(ticks) > 1 else ""


def _colors(key: Key[FixedAxis]) -> list[str]:
    entries = [
        f"{it.label} ({it.count_text})" if it.count_text else it.label
        for it in key.entries
        if not it.stroke
    ]
    meaning = f"Colours show {key.title}" if key.title else "Colours"
    if key.bar is None:
        return [f"{meaning}: {_listed(entries)}"] if entries else []
    return [_span(f"{meaning}, with ticks", key.bar.axis) or meaning, _listed(entries)]


def _listed(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {rest:,} more" * (rest > 0)
