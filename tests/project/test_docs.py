"""The code in the README and the docs runs, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from gpu_gsp.cli import app, main

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
# Other tests run these.
ONLY_PARSED = {"view", "serve", "--live", "--follow", "--workers", "--scheduler", "--benchmark"}


def blocks(page, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL))


def python_in(page):
    return blocks(page, "python")


def commands_in(page):
    return re.findall(r"^gpu-gsp (.*)", blocks(page, "sh"), re.MULTILINE)


def links_in(page):
    return re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))


def pages_with(find):
    """Run a test on each page where this finds something. If there is none, collection fails."""
    pages = [page for page in PAGES if find(page)]
    assert {page.parent for page in pages} == {ROOT, ROOT / "docs"}, find.__name__
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def test_no_code_is_missed_for_the_name_of_its_language():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    assert re.findall(r"``` *(?:py|python3|pycon|bash|shell|console)\b", text) == []


@pages_with(python_in)
@pytest.mark.slow
def test_the_python_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(ROOT / "demos")
    exec(python_in(page), {})


def test_our_calls_beside_those_of_scanpy_and_seaborn_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(ROOT / "demos")
    page, names = ROOT / "docs" / "switching.md", {}
    exec(python_in(page), names)
    calls = re.findall(r"\| `(gsp\..*)` \|$", text := page.read_text("utf-8"), re.MULTILINE)
    assert len(calls) == text.count("\n|") - 4  # All lines of both tables but their heads.
    for call in calls:
        result = eval(call, names)
        assert not hasattr(result, "image") or result.image(frame=False).std() > 0, call


@pages_with(commands_in)
@pytest.mark.slow
def test_the_commands_run(page, tmp_path, monkeypatch, flights):
    monkeypatch.chdir(tmp_path)
    flights[::100].write_csv("flights.csv")
    flights[::100].write_parquet("flights.parquet")
    Path("jobs.toml").write_text(blocks(page, "toml"))
    for line in commands_in(page):
        words = shlex.split(line, comments=True)
        app.parse_args(words, exit_on_error=False)
        assert not ONLY_PARSED.isdisjoint(words) or main(words) == 0


@pages_with(links_in)
def test_the_links_lead_somewhere(page):
    for file, anchor in links_in(page):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", it).lower().replace(" ", "-") for it in headings
            ]
