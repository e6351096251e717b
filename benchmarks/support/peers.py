"""The same picture by other tools."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import datashader
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from benchmarks.support.cases import SIZE


def datashader_by_category(frame: pd.DataFrame) -> object:
    """Aggregate by category, and shade."""
    counts = datashader.Canvas(*SIZE).points(frame, "x", "y", datashader.by("category"))
    return datashader.tf.shade(counts)


def datashader_count(frame: pd.DataFrame) -> object:
    """Count without categories, and shade."""
    return datashader.tf.shade(datashader.Canvas(*SIZE).points(frame, "x", "y"))


def matplotlib_scatter(frame: pd.DataFrame, by_category: bool) -> object:
    """Draw one `scatter` with a colour for each point, or one for each category."""
    figure = Figure((SIZE[0] / 100, SIZE[1] / 100), dpi=100)
    canvas, ax = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1))
    ax.set_axis_off()
    if by_category:
        for _, part in frame.groupby("category", observed=True):
            ax.scatter(part["x"], part["y"], s=1, linewidths=0)
    else:
        ax.scatter(frame["x"], frame["y"], c=frame["category"].cat.codes, s=1, linewidths=0)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def scattermore_seconds(frame: pd.DataFrame) -> float | None:
    """Let R time scattermore, which overdraws in each point's colour. None if it is not there."""
    script, frame = Path(__file__).with_name("scattermore.R"), frame.dropna()
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "points")
        np.array([frame["x"], frame["y"], frame["category"].cat.codes], float).tofile(file)
        command = ["Rscript", str(script), str(file), *map(str, SIZE)]
        done = subprocess.run(command, capture_output=True, text=True)
    if "there is no package called" in done.stderr:
        return None
    done.check_returncode()
    return float(done.stdout)
