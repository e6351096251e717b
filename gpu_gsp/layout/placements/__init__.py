"""The registry of placements. Each file here defines one as `PLACEMENT`, and is found here."""

import importlib
import pkgutil

from gpu_gsp.layout.placement import Placement

_MODULES = (
    importlib.import_module(it.name) for it in pkgutil.iter_modules(__path__, f"{__name__}.")
)
PLACEMENTS: dict[str, Placement] = {it.PLACEMENT.name: it.PLACEMENT for it in _MODULES}
