"""The flights from Parquet to a framed PNG, as a command, start-up included."""

import compileall
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import gpu_gsp as gsp
from benchmarks.support.harness import header, race, row

READ = f"""
import pandas as pd
import matplotlib.pyplot as plt
flights = pd.read_parquet({str(gsp.sample_path("flights"))!r}, columns=["dep_delay", "arr_delay", "carrier"])
flights["carrier"] = flights["carrier"].astype("category")
figure, ax = plt.subplots(figsize=(14.6, 9.5), layout="constrained")
"""
WRITE = """
ax.set(xlabel="dep_delay", ylabel="arr_delay")
figure.legend(handles=handles, title="carrier", loc="outside right upper")
figure.savefig("out.png")
"""
SCRIPTS = {
    "datashader, in a Matplotlib frame": """
import datashader
from matplotlib.patches import Patch
counts = datashader.Canvas(1260, 840).points(flights, "dep_delay", "arr_delay", datashader.by("carrier"))
colors = dict(zip(counts["carrier"].values, datashader.colors.Sets1to3))
picture = datashader.tf.shade(counts, color_key=colors).to_pil()
ax.imshow(picture, extent=(*counts.x_range, *counts.y_range), aspect="auto")
handles = [Patch(color=color, label=name) for name, color in colors.items()]
""",
    "Matplotlib, a `scatter` a category": """
handles = [
    ax.scatter(part["dep_delay"], part["arr_delay"], s=1, linewidths=0, label=name)
    for name, part in flights.groupby("carrier", observed=True)
]
""",
    "Matplotlib, `scatter(c=…)`": """
dots = ax.scatter(flights["dep_delay"], flights["arr_delay"], c=flights["carrier"].cat.codes, s=1, linewidths=0)
handles = dots.legend_elements(num=None)[0]
""",
}


def run() -> None:
    """Print the time of each command, and its ratio to ours."""
    compileall.compile_dir(Path(gsp.__file__).parent, quiet=1)  # As pip has for the others.
    with tempfile.TemporaryDirectory() as folder:

        def python(*words: str) -> Callable[[], object]:
            command = [sys.executable, *words]
            return lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True)

        columns = "-x", "dep_delay", "-y", "arr_delay", "-c", "carrier"
        ours = python(
            "-m", "gpu_gsp", "render", str(gsp.sample_path("flights")), *columns, "-o", "out.png"
        )
        peers = {name: python("-c", READ + script + WRITE) for name, script in SCRIPTS.items()}
        times = race({"`gpu-gsp render`": ours, **peers}, rounds=11)
    header("command", "seconds", "× ours")
    for name, time in times.items():
        row(name, f"{time:.2f}", f"{time / times['`gpu-gsp render`']:.2f}")
