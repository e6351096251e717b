"""Join the JavaScript modules of `static/` into one script, since pages and widgets load no files.

Each module becomes a function that returns its exports. So a module may only import names, as in
`import { a, b } from "./other.js";`, and only export declarations.
"""

import functools
import json
import re
from pathlib import Path

from gpu_gsp.render.gl.shaders import shader_source

STATIC = Path(__file__).parent / "static"

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "(.+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function\*?|class|const) (\w+))", re.MULTILINE)
_DOC_COMMENT = re.compile(r"^ */\*\*(?:(?!\*/).)*\*/\n", re.MULTILINE | re.DOTALL)
_FOR_WEBGL = "#version 300 es\nprecision highp float;\nprecision highp int;"


@functools.cache
def script(entry: str) -> str:
    """Return a JavaScript expression whose value is the exports of a module, such as "a/b.js"."""
    linked: dict[Path, str] = {}
    name = _link((STATIC / entry).resolve(), linked)
    return "\n".join(('(() => {\n"use strict";', *linked.values(), f"return {name};\n}})()"))


def _link(path: Path, linked: dict[Path, str]) -> str:
    """Add a module to `linked` after all that it imports. Return the variable of its exports."""
    name = re.sub(r"\W", "_", path.relative_to(STATIC.resolve()).as_posix())
    if path not in linked:
        text = _DOC_COMMENT.sub("", path.read_text("utf-8"))
        text = _IMPORT.sub(
            lambda it: f"const {it[1]} = {_link((path.parent / it[2]).resolve(), linked)};", text
        )
        exports = ", ".join(found[2] for found in _EXPORT.finditer(text))
        body = _EXPORT.sub(r"\1", text)
        linked[path] = f"const {name} = (() => {{\n{body}return {{ {exports} }};\n}})();"
    return name


def style() -> str:
    """Return the style sheet."""
    return (STATIC / "style.css").read_text("utf-8")


def shaders() -> str:
    """Return the window's shaders for gliding points, as a JavaScript object of GLSL ES."""
    names = {"vertex": "glide.vert", "fragment": "glide.frag"}
    bodies = {stage: shader_source(name).partition("\n")[2] for stage, name in names.items()}
    return json.dumps({stage: f"{_FOR_WEBGL}\n{body}" for stage, body in bodies.items()})
