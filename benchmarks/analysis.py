"""The optimiser, the queries, the k-means overlay and suggested views, on 1M records."""

import functools

import numpy as np

import gpu_gsp as gsp
from benchmarks.support.cases import SIZE, gaussian_frame, tilted
from benchmarks.support.harness import header, race, row


def run() -> None:
    """Print each time beside that of one layout with default options."""
    frame, clusters = gaussian_frame(), tilted(0)
    header("`optimize`", "objective", "seconds", "× default layout", "exact settings")
    for name, x, y in (
        ("Gaussian", frame["x"], frame["y"]),
        ("30 tilted clusters", clusters.x, clusters.y),
        ("log-normal", np.exp(frame["x"]), np.exp(frame["y"])),
    ):
        for objective in ("readable", "paper"):
            _time_optimiser(name, objective, {"x": x, "y": y, "size": SIZE})

    random = np.random.default_rng(0)
    frame = frame.assign(**{f"v{n}": random.normal(size=len(frame)) for n in range(7)})
    plot = gsp.scatter(frame, "x", "y", "category", size=SIZE)
    selection = plot.select(x=(1, None))
    times = race(
        {
            "default layout": lambda: gsp.scatter(frame, "x", "y", "category", size=SIZE),
            "100 k-means clusters": lambda: plot.replace(voronoi=True),
            "correlation": selection.correlation,
            "similarity": selection.similarity,
            "clusters": selection.clusters,
        },
        rounds=3,
    )
    print()
    header(f"10 columns, {len(selection):,} selected", "seconds", "× default layout")
    for name, time in times.items():
        row(name, f"{time:.3f}", f"{time / times['default layout']:.1f}")

    frame = frame.assign(**{f"w{n}": random.lognormal(size=len(frame)) for n in range(10)})
    rivals = {
        "suggest": lambda: gsp.suggest(frame),
        "picture": lambda: gsp.scatter(frame, "x", "y", "category").image(frame=False),
    }
    ours, picture = race(rivals, rounds=5).values()
    print()
    header("1M rows by 20 columns", "seconds", "× default picture")
    row("`suggest`", f"{ours:.2f}", f"{ours / picture:.1f}")


def _time_optimiser(name: str, objective: str, arguments: dict) -> None:
    optimise = functools.partial(gsp.optimize, **arguments, objective=objective, progress=False)
    is_exact = optimise().is_exact
    rivals = {"optimize": optimise, "default": lambda: gsp.scatter(**arguments)}
    ours, default = race(rivals, rounds=3).values()
    exact = f"{is_exact.sum()} of {is_exact.size}"
    row(name, objective, f"{ours:.2f}", f"{ours / default:.1f}", exact)
