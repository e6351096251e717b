"""Word the errors for missing arguments in the terms of the command."""

from cyclopts import CycloptsError, MissingArgumentError

from gpu_gsp.plots.queries import QUERIES

_QUESTION = (
    f"Name the question before the table: {', '.join(QUERIES)}. "
    "For example: gpu-gsp query correlation FILE -x A -y B"
)
WHEN_LEFT_OUT = {
    "question": _QUESTION,
    "file": "Name the table after the command: a file, a folder, or a sample such as flights.",
    "jobs": "Name the job file after the command, such as jobs.toml.",
    "x": "Name the column for the x axis with -x.",
    "y": "Name the column for the y axis with -y.",
    "output": "Name the picture to write with -o, as in -o plot.png.",
}


def explain(error: CycloptsError, words: list[str]) -> str:
    """Return the message for a parsing error. `words` are the command line's arguments."""
    if not isinstance(error, MissingArgumentError) or error.argument is None:
        return str(error)
    if words[:1] == ["query"] and not {*words} & {*QUERIES}:  # The table was read as the question.
        return _QUESTION
    is_misspelt = "Did you mean" in str(error)
    if is_misspelt or {*words} & {*error.argument.names}:
        return str(error)
    return WHEN_LEFT_OUT.get(error.argument.field_info.name, str(error))
