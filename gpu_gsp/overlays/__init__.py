"""The registry of overlays. Each file here that defines one registers it, and is found here."""

import importlib
import pkgutil

from gpu_gsp.overlays.base import OVERLAYS, Overlay

__all__ = ["OVERLAYS", "Overlay"]

for _module in pkgutil.iter_modules(__path__, f"{__name__}."):
    importlib.import_module(_module.name)
