"""`gpu-gsp suggest`: list the views of a file that are most worth a look."""

from pathlib import Path

import gpu_gsp as gsp
from gpu_gsp.cli import flags
from gpu_gsp.cli.console import print_table
from gpu_gsp.cli.files import check_files
from gpu_gsp.errors import warn


def suggest(
    file: flags.File,
    /,
    *,
    count: int = 10,
    table: Path | None = None,
    reading: flags.InputFlags = flags.NO_INPUT_FLAGS,
) -> None:
    """Rank pairs of columns, each with a colour, by how much there is to see.

    Parameters
    ----------
    count
        The most views to list.
    table
        Write the list: .csv or .parquet.
    """
    from gpu_gsp.data.row_files import check_suffix, write_rows

    check_files((file,), (), table)
    if table:
        check_suffix(table)
    views = gsp.suggest(reading.of(file), count)
    if views.is_empty():
        warn("There is no pair of columns but for identifiers and constants.")
    elif views["score"][0] == 0:
        warn("No view shows more than chance would.")
    if table:
        write_rows(views, table)
    print_table(views)
