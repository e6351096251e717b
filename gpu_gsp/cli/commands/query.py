"""`gpu-gsp query`: ask a question about some records."""

from pathlib import Path
from typing import Annotated

import numpy as np
from cyclopts import Parameter

from gpu_gsp import Answer, Plot, checks
from gpu_gsp.analysis.clustering import USUAL_SAMPLE
from gpu_gsp.cli.files import check_files, listed_rows
from gpu_gsp.cli.flags import (
    NO_FLAGS,
    NO_INPUT_FLAGS,
    Color,
    File,
    InputFlags,
    MaybeOutput,
    PlotFlags,
    X,
    Y,
)
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError, warn
from gpu_gsp.options.values import parse_limits
from gpu_gsp.plots.queries import QUERIES
from gpu_gsp.plots.spec import PlotSpec


def query(
    question: str,
    file: File,
    /,
    *,
    x: X,
    y: Y,
    color: Color = None,
    select_x: tuple[str, str] | None = None,
    select_y: tuple[str, str] | None = None,
    rows: Path | None = None,
    columns: Annotated[list[str] | None, Parameter(consume_multiple=True, negative=())] = None,
    count: int | None = None,
    k_means: int | None = None,
    output: MaybeOutput = None,
    table: Path | None = None,
    rows_out: Path | None = None,
    reading: InputFlags = NO_INPUT_FLAGS,
    flags: PlotFlags = NO_FLAGS,
) -> None:
    """Select some records of a plot, and print what correlates, differs or clusters in them.

    Parameters
    ----------
    question
        correlation, similarity or clusters.
    file
        The table: a file, a folder, a pattern in quotes, - for standard input, or the name of a
        sample: flights or places.
    x
        The column for the x axis.
    y
        The column for the y axis.
    color
        The column for the colours.
    select_x
        LOW HIGH, the values of x to select. Either may be auto.
    select_y
        The same for y.
    rows
        Select only the rows that this file lists in a column "record".
    columns
        The columns to look at. By default all others; for clusters, x and y.
    count
        For similarity: how many of the most alike records to find.
    k_means
        For clusters: use k-means with so many, in place of HDBSCAN.
    output
        Write the plot of the answer: .png, .svg or .pdf.
    table
        Write the table of the answer: .csv or .parquet.
    rows_out
        Write the answer's rows, with any cluster labels: .csv or .parquet.
    """
    from gpu_gsp.data.records import gather
    from gpu_gsp.data.row_files import check_suffix, write_rows

    checks.choice("question", question, QUERIES)
    for flag, value, its_question in (
        ("--count", count, "similarity"),
        ("--k-means", k_means, "clusters"),
    ):
        if value is not None and question != its_question:
            raise BadValueError(f"{flag} is for {its_question}.")
    if question == "similarity" and not (select_x or select_y or rows):
        raise BadValueError(
            "Similarity compares some records with the rest. Use --select-x, --select-y or --rows."
        )
    check_files((file, rows), (output,), table, rows_out)
    for path in filter(None, (table, rows_out)):
        check_suffix(path)

    options, source = flags.options(), Source(reading.of(file))
    read = source.read({"x": x, "y": y}, {"color": color}, options.color_as_labels)
    selection = Plot(PlotSpec(source, read, options)).select(
        parse_limits("--select-x", select_x),
        parse_limits("--select-y", select_y),
        rows=listed_rows(rows, len(read["x"])),
    )
    if len(selection) == 0:
        warn("No record is selected. The limits are values of x and y, ends included.")
    if question == "correlation":
        answer = selection.correlation(columns)
    elif question == "similarity":
        answer = selection.similarity(columns, count)
    else:
        answer = selection.clusters(_k_means(k_means, options.seed), columns)

    if output:
        answer.plot(title=options.title).save(output)
    if table:
        write_rows(answer.table, table)
    if rows_out:
        labels = [] if answer.labels is None else [("cluster", answer.labels[answer.rows])]
        write_rows(gather(labels, np.array(answer.rows)), rows_out)
    print(f"{len(selection):,} records selected")
    _print_table(answer)


def _k_means(k: int | None, seed: int) -> object:
    if k is None:
        return None
    from sklearn.cluster import KMeans

    return KMeans(checks.whole("--k-means", k, 1, USUAL_SAMPLE), random_state=seed)


def _print_table(answer: Answer) -> None:
    """Print aligned text, which stays whole however narrow the terminal is."""

    def words(value: object) -> str:
        return "–" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)

    lines = [answer.table.columns, *([*map(words, row)] for row in answer.table.iter_rows())]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
