"""The TOML file of `gpu-gsp batch`."""

import dataclasses
import sys
from pathlib import Path
from typing import Any

from gpu_gsp import checks
from gpu_gsp.cli.facet_flags import FacetFlags
from gpu_gsp.cli.flags import PaperFlags, from_text
from gpu_gsp.cli.render_job import RenderJob
from gpu_gsp.data.annotated.stored import is_stored
from gpu_gsp.data.reading import Reading
from gpu_gsp.data.samples import file_or_sample
from gpu_gsp.data.table import table
from gpu_gsp.errors import BadValueError, GSPError, unknown
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.overlays.text import check_overlays
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.arguments import embedding_options

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_PATHS = ("file", "output", "rows", "positions", "transition", "cluster_figure")
_COLUMNS = ("x", "y", "color", "clusters", "by", "basis", "tooltip", "image", "link")
_SWITCHES = ("frame", "quality", "compare", "backdrop", "share_colors")
_CHECKED_LATER = (*PaperFlags().on_paper(), "format", "wrap")
_READING = [field.name for field in dataclasses.fields(Reading)]

Settings = dict[str, Any]


def read_job_file(path: Path) -> list[Settings]:
    """Return the settings of each job in a TOML file, merged over the file's defaults."""
    try:
        content = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise GSPError(f"Cannot read {path}: {error.strerror}.") from error
    except ValueError as error:
        raise GSPError(f"Cannot read {path} as TOML: {error}.") from error
    defaults, jobs = content.pop("defaults", {}), content.pop("jobs", [])
    if content:
        raise unknown(f"table in {path} called", min(content), ("defaults", "jobs"))
    has_jobs = isinstance(jobs, list) and len(jobs) > 0
    if not (has_jobs and all(isinstance(each, dict) for each in (defaults, *jobs))):
        raise BadValueError(
            f"{path} needs a table [[jobs]] for each plot, and may have one [defaults]."
        )
    return [_normalise_keys(defaults) | _normalise_keys(job) for job in jobs]


def _normalise_keys(settings: Settings) -> Settings:
    """Accept keys with hyphens, as the flags spell them, and "z" for "color"."""
    return {
        "color" if key == "z" else key.replace("-", "_"): value for key, value in settings.items()
    }


def make_job(settings: Settings, folder: Path, in_partitions: bool) -> RenderJob:
    """Check one job's settings, and return the job.

    Relative paths start from `folder`. `in_partitions` keeps the table in partitions, for Dask.
    """
    known = (*_PATHS, *_COLUMNS, *_SWITCHES, *_CHECKED_LATER, *_READING, *OPTIONS)
    for key, value in settings.items():
        if key not in known:
            raise unknown("setting", key, known)
        is_list = key in ("color", "tooltip", "image", "link") and isinstance(value, list) and value
        parts = value if is_list else [value]
        is_text = all(isinstance(it, str if key in _PATHS else str | int) for it in parts)
        if key in _PATHS + _COLUMNS and not is_text:
            raise BadValueError(f"{key} must be text in quotes, not {value!r}.")
    has_embedding = is_stored(folder / Path(str(settings.get("file"))).expanduser())
    needed = ("file", "output") if has_embedding else ("file", "x", "output")
    if absent := [key for key in needed if key not in settings]:
        raise BadValueError(f"It needs a setting for {' and '.join(absent)}.")

    def given(keys: Any) -> Settings:
        return {key: settings[key] for key in keys if key in settings}

    fields = given(_COLUMNS + _CHECKED_LATER)
    fields |= {key: checks.flag(key, value) for key, value in given(_SWITCHES).items()}
    fields |= {key: folder / Path(value).expanduser() for key, value in given(_PATHS).items()}
    file = table(file_or_sample(settings["file"], folder), **given(_READING))
    fields["file"] = dataclasses.replace(file, in_partitions=in_partitions)
    if isinstance(font := fields.get("font"), str) and (folder / font).is_file():
        fields["font"] = folder / font
    options = from_text(given(OPTIONS))
    if "overlays" in options:
        options["overlays"] = check_overlays("overlays", options["overlays"], folder)
    basis = FacetFlags(basis=fields.get("basis")).basis_in(file, fields)
    checked = Options().changed(options) if basis is None else embedding_options(options, basis)
    return RenderJob(options=checked, **fields)
