"""Fill Numba's cache with the kernels of the CPU backend, by running each of its steps once."""

import gpu_gsp as gsp
from gpu_gsp.backends import get_backend
from gpu_gsp.layout.trial import trial_layouts

list(trial_layouts(get_backend("cpu")))
for color in ("continent", "population"):
    gsp.scatter("places", "longitude", "latitude", color, backend="cpu", renderer="cpu").image(
        False
    )
gsp.scatter("flights", "dep_delay", "arr_delay", backend="cpu")  # Its plan looks for false peaks.
