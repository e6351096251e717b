"""What release 0.2 added. No case leaves a choice to "auto", so none may ever change."""

import functools
import itertools

import gpu_gsp as gsp
from gpu_gsp.options.table import OPTIONS
from tests.helpers import shops
from tests.released.cases_0_1 import DELAYS, digest, sample

GIVEN = {"size": (240, 160), "point_size": 1, "distortion": 0, "margin": 0, "overlap": 0}
GIVEN |= {"spread_ties": False, "placement": "circular"}
MAP = "longitude", "latitude"


def choices():
    """Map each option to the words that it takes, if it has a list of them."""
    return {name: [*it.type.choices] for name, it in OPTIONS.items() if it.type.choices}


def defaults():
    return {name: repr(option.default) for name, option in OPTIONS.items()}


def results():
    """Return an object of each class whose attributes are set when it is made."""
    plot = gsp.scatter(shops(300), "sales", "change", "region", size=(90, 60), voronoi=3)
    selection = plot.select(x=(30, None))
    found = plot.optimize(objective="readable"), plot.voronoi, selection, selection.similarity()
    return {type(result).__name__: result for result in found}


def origins(name, *columns, **options):
    return digest(gsp.scatter(sample(name), *columns, **GIVEN | options).layout.origins)


def _cases():
    tables = ("flights", *DELAYS), ("places", *MAP)
    for (name, *columns), stretch in itertools.product(tables, (0, 0.25, 0.6, 1)):
        yield f"{name}, {stretch}", functools.partial(origins, name, *columns, stretch=stretch)

    for title, table, changes in (
        ("smooth", tables[1], {"placement": "smooth", "distortion": "auto"}),
        ("distortion", tables[0], {"distortion": 0.3}),
        ("margin", tables[0], {"margin": 0.05}),
        ("four margins", tables[1], {"margin": (0, 0.1, 0.03, 0.2)}),
        ("spread ties", tables[0], {"spread_ties": True}),
        ("limits", tables[0], {"xlim": (-10, 60), "ylim": (None, 90), "margin": 0.05}),
        ("inverted", tables[1], {"invert_x": True, "invert_y": True}),
        ("large points", tables[1], {"size": (500, 400), "point_size": 3}),
        ("times", ("flights", "scheduled", "air_time"), {}),
        ("logarithms", ("flights", "distance", "air_time"), {"log_x": True, "log_y": True}),
    ):
        yield f"0.5, {title}", functools.partial(origins, *table, stretch=0.5, **changes)


CASES = dict(_cases())
