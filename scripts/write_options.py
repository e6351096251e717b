"""Write the files that follow from others.

The option table gives the typed keywords and the reference in the docs. The conventions of the
window give those of the browser.
"""

import json
import subprocess
import sys
import textwrap
from pathlib import Path

from gpu_gsp.interaction import conventions
from gpu_gsp.options.option import SINGLE_KINDS, Option
from gpu_gsp.options.table import GROUPS, OPTIONS

ROOT = Path(__file__).parents[1]
NOTICE = "`make options` writes this file from `gpu_gsp/options/table.py`."

KEYWORDS = f'''"""The options as typed keywords, for editors and type checkers.

{NOTICE}
"""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
else:
    from typing_extensions import Unpack as Unpack

Auto = Literal["auto"]
'''
REFERENCE = f"""<!-- {NOTICE} -->

# Options

Each option is a keyword in [Python](python.md), a key in [job files](servers.md#batches), and with
hyphens a [flag](command-line.md): `point_size=2` is `--point-size 2`. Changing one that does not
apply to a kind of plot is an error. A [matrix](analysis.md#matrices-and-comparisons) takes those of
its panels, but for limits and the titles of axes. Columns are not options: `x`, `y`, `color` and
`clusters` are [arguments](python.md).

A number that you give keeps its meaning in every release. What is `"auto"` may get better: see
[the pictures of 0.1](placements.md#the-pictures-of-01).
"""


def _key(name: str, option: Option) -> str:
    """Write one key of a TypedDict, with the docstring that an editor shows for it."""
    hint = option.type.hint + " | None" * (option.default is None and option.type.hint != "Any")
    lines = textwrap.wrap(f'"""{option.describe()}', 93)
    ending = '\n    """' if len(lines) > 1 else '"""'
    return f"    {name}: {hint}\n    " + "\n    ".join(lines) + ending


def _typed_dict(name: str, bases: list[str], summary: str, keys: list[str]) -> str:
    heading = f"class {name}({', '.join(bases)}, total=False):"
    return "\n".join([heading, f'    """{summary}"""', "", *keys])


def keywords() -> str:
    """Return the source of `keywords.py`: a TypedDict for each function that takes options."""
    keys: dict[tuple[str, ...], list[str]] = {}  # By the kinds that share them.
    for name, option in OPTIONS.items():
        if name != "kind":
            keys.setdefault(option.kinds, []).append(_key(name, option))
    shared = {kinds: "_" + "".join(map(str.title, kinds)) for kinds in keys if len(kinds) > 1}
    shared[SINGLE_KINDS] = "_AllKinds"
    classes = [
        _typed_dict(name, ["TypedDict"], f"Options of {', '.join(kinds)}.", keys[kinds])
        for kinds, name in shared.items()
    ]
    of_kinds = [f"{kind.title()}Options" for kind in SINGLE_KINDS]
    for kind, name in zip(SINGLE_KINDS, of_kinds, strict=True):
        bases = [base for kinds, base in shared.items() if kind in kinds]
        classes.append(_typed_dict(name, bases, f"The options of `{kind}`.", keys.get((kind,), [])))
    classes += [
        _typed_dict("MatrixOptions", of_kinds[:2], "The options of `matrix`.", []),
        _typed_dict(
            "OptimizeOptions",
            of_kinds[:1],
            "The further arguments of `optimize`.",
            ["    color: Any", "    clusters: Any"],
        ),
        _typed_dict(
            "Changes",
            of_kinds,
            "What can be changed about a plot.",
            [_key("kind", OPTIONS["kind"]), "    clusters: Any"],
        ),
    ]
    command = [sys.executable, "-m", "ruff", "format", "--stdin-filename", "keywords.py"]
    source = "\n\n".join([KEYWORDS, *classes]).encode()
    done = subprocess.run(command, input=source, capture_output=True, check=True, cwd=ROOT)
    return done.stdout.decode().replace("\r\n", "\n")


def _line(name: str, option: Option) -> str:
    meaning, flag = [option.help], "--" + name.replace("_", "-")
    if any(f'"{word}"' not in option.help for word in option.type.choices if word != "auto"):
        meaning.append("One of " + ", ".join(f'`"{it}"`' for it in option.type.choices) + ".")
    if option.type.syntax:
        meaning.append(f"As a flag: {option.type.syntax}.")
    if option.type.flag_type is bool and option.default is not False:
        meaning.append(f"`--no-{flag[2:]}` switches it off.")
    if option.see:
        meaning.append(f"[More]({option.see})")
    kinds = "all" if option.kinds == SINGLE_KINDS else ", ".join(option.kinds)
    return f"| `{name}` | {' '.join(meaning)} | {option.default_text} | {kinds} |"


def reference() -> str:
    """Return the text of docs/options.md."""
    parts = [REFERENCE]
    for group in GROUPS:
        lines = [_line(name, option) for name, option in OPTIONS.items() if option.group == group]
        heading = [f"## {group}", "", "| option | meaning | default | kinds |", "| --- " * 4 + "|"]
        parts.append("\n".join([*heading, *lines, ""]))
    return "\n".join(parts)


def browser_conventions() -> str:
    """Return the source of `conventions.js`."""
    lines = [
        f"export const {name} = {json.dumps(value, ensure_ascii=False)};"
        for name, value in vars(conventions).items()
        if name.isupper()
    ]
    notice = "// `make options` writes this file from `gpu_gsp/interaction/conventions.py`."
    return "\n".join([notice, "", *lines, ""])


FILES = {
    "gpu_gsp/options/keywords.py": keywords,
    "docs/options.md": reference,
    "gpu_gsp/frontends/web/static/conventions.js": browser_conventions,
}

if __name__ == "__main__":
    for path, write in FILES.items():
        (ROOT / path).write_text(write(), encoding="utf-8", newline="\n")
