"""Ellipsoid placement, clustering included, beside circular placement; and the cost of shading."""

import functools

import gpu_gsp as gsp
from benchmarks.support.cases import SIZE, Case, crowded, tilted
from benchmarks.support.harness import header, race, row


def compare(case: Case) -> None:
    """Print one row."""
    arrange = functools.partial(gsp.arrange, case.x, case.y, grid=SIZE, distortion=case.distortion)
    rivals = {
        name: functools.partial(arrange, placement=name) for name in ("circular", "ellipsoid")
    }
    circular, ellipsoid = race(rivals).values()
    layouts = [work() for work in rivals.values()]
    times = f"{circular:.3f}", f"{ellipsoid:.3f}", f"{ellipsoid / circular:.2f}"
    shifts = (f"{layout.mean_shift:.1f}" for layout in layouts)
    row(case.name, str(len(layouts[1].clusters)), *times, *shifts)


def run() -> None:
    """Print a row for each set of clusters, then the times of a picture's steps."""
    times = "circular, seconds", "ellipsoid, seconds", "ratio"
    header("1M records", "clusters found", *times, "circular shift", "ellipsoid shift")
    cases = [case for case in crowded() if "clusters" in case.name] + [tilted(0.0), tilted(0.5)]
    for case in cases:
        compare(case)

    case = cases[-1]
    plot = gsp.scatter(x=case.x, y=case.y, size=SIZE, distortion=0.5, placement="ellipsoid")
    plot.image(frame=False)
    changes = {
        "drawn again, unshaded": {"ambient": 1},
        "a new light": {"light": 30},
        'a new light, `renderer="gl"`': {"light": 30, "renderer": "gl"},
        "a new order, unshaded": {"order": "ascending", "ambient": 1},
        "a new order, shaded": {"order": "ascending"},
    }
    rivals = {
        name: lambda new=new: plot.replace(**new).image(False) for name, new in changes.items()
    }
    print()
    header("to the picture of the last", "ms")
    for name, time in race(rivals).items():
        row(name, f"{1000 * time:.0f}")
