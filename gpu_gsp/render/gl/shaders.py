"""Load the GLSL files, from inside the installed package or from beside it in a checkout."""

from pathlib import Path
from typing import Any

_INSTALLED = Path(__file__).parents[2] / "shaders"
_FOLDER = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[3] / "shaders"


def shader_source(name: str) -> str:
    """Return the text of a shader file. Its first line is the `#version`."""
    return (_FOLDER / name).read_text(encoding="utf-8")


def compile_program(context: Any, vertex: str, fragment: str, *defines: str) -> Any:
    """Build a moderngl program from two shader files, with a `#define` for each of `defines`."""
    sources = map(shader_source, (vertex, fragment))
    after_version = "".join(f"\n#define {name}" for name in defines) + "\n"
    return context.program(*(source.replace("\n", after_version, 1) for source in sources))
