"""The code in the README and the docs runs, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from gpu_gsp.cli import app, main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ONLY_PARSED = {"view", "--live", "--workers", "--scheduler", "--benchmark"}  # Other tests run them.

pytestmark = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL))


def test_the_python_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(ROOT / "demos")
    exec(blocks(page, "python"), {})


def test_the_commands_run(page, tmp_path, monkeypatch, flights):
    monkeypatch.chdir(tmp_path)
    flights[::100].write_csv("flights.csv")
    flights[::100].write_parquet("flights.parquet")
    Path("jobs.toml").write_text(blocks(page, "toml"))
    for line in re.findall(r"^gpu-gsp (.*)", blocks(page, "sh"), re.MULTILINE):
        words = shlex.split(line, comments=True)
        app.parse_args(words, exit_on_error=False)
        assert not ONLY_PARSED.isdisjoint(words) or main(words) == 0


def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", it).lower().replace(" ", "-") for it in headings
            ]
