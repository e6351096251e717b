"""All that is derived from the option table follows it."""

import re
import runpy
import shlex
from pathlib import Path
from typing import get_args, get_type_hints

import pytest
from mypy import api as mypy

import gpu_gsp as gsp
from gpu_gsp.cli import app
from gpu_gsp.cli.job_file import make_job
from gpu_gsp.interaction.controls.options import SECTIONS
from gpu_gsp.options.option import SINGLE_KINDS, Step
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.plots import changes
from gpu_gsp.plots.options import Options
from tests.project.test_docstrings import documented

ROOT = Path(__file__).parents[2]
WRITTEN = runpy.run_path(str(ROOT / "scripts" / "write_options.py"))["FILES"]


def options_of(kind):
    return [name for name in OPTIONS if Options(kind).has(name) and name != "kind"]


@pytest.mark.parametrize("path", WRITTEN)
def test_the_written_files_are_up_to_date(path):
    assert (ROOT / path).read_text("utf-8") == WRITTEN[path](), "Run `make options`."


@pytest.mark.parametrize("kind", SINGLE_KINDS)
def test_a_function_has_the_keywords_and_the_help_of_its_kind(kind):
    function = getattr(gsp, kind)
    (keywords,) = get_args(get_type_hints(function)["options"])
    assert keywords.__optional_keys__ == set(options_of(kind))
    assert documented(function, "Other Parameters") == options_of(kind)


def test_mypy_rejects_a_wrong_option_and_accepts_right_ones(tmp_path, monkeypatch):
    right = [
        "plot = gsp.scatter(x=[1], y=[1], size=[9, 9], stretch='auto', light=30, title=None)",
        "plot.replace(kind='binned', bins=(3, [0, 1]), order='rarest', clusters=None)",
        "gsp.matrix({}, [], kind='binned', bins=3).panel(0, 1, margin=(0, 0, 0.1, 0))",
        "gsp.optimize(x=[1], y=[1], color=[1], point_size=2).plot(halo=False)",
    ]
    wrong = [
        "gsp.scatter(x=[1], y=[1], strech=0.5)",
        "gsp.scatter(x=[1], y=[1], bins=3)",
        "gsp.scatter(x=[1], y=[1], placement='round')",
        "gsp.validity(x=[1], y=[1], z=[1], share='most')",
        "plot.replace(overlap='auto')",
        "plot.select().plot(titel='A')",
    ]
    (tmp_path / "program.py").write_text("\n".join(["import gpu_gsp as gsp", *right, *wrong]))
    monkeypatch.chdir(ROOT)  # Whose settings and cache it takes.
    report, _, _ = mypy.run([str(tmp_path / "program.py"), "--follow-imports=silent"])
    lines = [int(number) for number in re.findall(r"program.py:(\d+): error", report)]
    assert lines == [*range(2 + len(right), 2 + len(right) + len(wrong))], report


def test_every_default_passes_its_own_check():
    for name, option in OPTIONS.items():
        assert getattr(Options().changed({name: option.default}), name) == option.default


def test_rows_name_only_what_exists():
    for option in OPTIONS.values():
        assert set() < set(option.kinds) <= set(SINGLE_KINDS)
        assert set(option.about) <= {"x", "y", "color"}
        assert option.instead in ("", *OPTIONS)
        assert option.control is None or option.control.section in SECTIONS


def test_every_option_but_those_of_drawing_repeats_some_step():
    repeating = changes.BACKEND | changes.HIGHLIGHT | changes.OVERLAY
    drawing = {name for name, option in OPTIONS.items() if option.step is Step.DRAWING}
    assert OPTIONS.keys() - repeating == drawing


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("size", "300x200", (300, 200)),
        ("stretch", "0.25", 0.25),
        ("margin", "0,0.1,0,0.2", (0, 0.1, 0, 0.2)),
        ("point_size", "3", 3),
        ("light", "30", 30.0),
        ("light", "across", "across"),
        ("palette", "a=red,b=blue", {"a": "red", "b": "blue"}),
        ("palette", "red,blue", ["red", "blue"]),
        ("title", "1,2", "1,2"),
    ],
)
def test_a_flag_and_a_job_key_read_what_the_window_writes(name, text, value, tmp_path):
    assert OPTIONS[name].type.write(value) == text
    flag = f"--{name.replace('_', '-')}"
    _, bound, _ = app.parse_args(shlex.split(f"demo {flag} {text}"), exit_on_error=False)
    assert getattr(bound.kwargs["plot_flags"].options(), name) == value
    job = make_job({"file": "t.csv", "x": "x", "output": "p.png", name: text}, tmp_path, False)
    assert getattr(job.options, name) == value
