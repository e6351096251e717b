"""`gpu-gsp query`: ask a question about some records."""

from pathlib import Path
from typing import Annotated

import numpy as np
from cyclopts import Parameter

from gpu_gsp import Plot, checks
from gpu_gsp.analysis.clustering import USUAL_SAMPLE
from gpu_gsp.cli import flags
from gpu_gsp.cli.console import print_table
from gpu_gsp.cli.files import check_files, listed_rows, read_spec
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError, warn
from gpu_gsp.options.values import parse_limits
from gpu_gsp.plots.queries import QUERIES


def query(
    question: str,
    file: flags.File,
    /,
    *,
    x: flags.X,
    y: flags.Y,
    color: flags.Color = None,
    select_x: tuple[str, str] | None = None,
    select_y: tuple[str, str] | None = None,
    rows: Path | None = None,
    columns: Annotated[list[str] | None, Parameter(consume_multiple=True, negative=())] = None,
    count: int | None = None,
    k_means: int | None = None,
    output: flags.MaybeOutput = None,
    table: Path | None = None,
    rows_out: Path | None = None,
    reading: flags.InputFlags = flags.NO_INPUT_FLAGS,
    plot_flags: flags.PlotFlags = flags.NO_FLAGS,
) -> None:
    """Select some records of a plot, and print what correlates, differs or clusters in them.

    Parameters
    ----------
    question
        correlation, similarity or clusters.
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
        Write the plot of the answer: .png, .tiff, .svg, .pdf or .html.
    table
        Write the table of the answer: .csv or .parquet.
    rows_out
        Write the answer's rows, with any cluster labels: .csv or .parquet.
    """
    from gpu_gsp.data.records import gather
    from gpu_gsp.data.row_files import check_suffix, write_rows

    checks.choice("question", question, QUERIES)
    if count is not None and question != "similarity":
        raise BadValueError("--count is for similarity.")
    if k_means is not None and question != "clusters":
        raise BadValueError("--k-means is for clusters.")
    if question == "similarity" and not (select_x or select_y or rows):
        raise BadValueError(
            "Similarity compares some records with the rest. Use --select-x, --select-y or --rows."
        )
    check_files((file, rows), (), table, rows_out, plot=output)
    for path in filter(None, (table, rows_out)):
        check_suffix(path)

    options, source = plot_flags.options(), Source(reading.of(file))
    spec = read_spec(source, {"x": x, "y": y, "color": color}, options)
    selection = Plot(spec).select(
        parse_limits("--select-x", select_x),
        parse_limits("--select-y", select_y),
        rows=listed_rows(rows, len(spec.columns["x"])),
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
    print_table(answer.table)


def _k_means(k: int | None, seed: int) -> object:
    """Return scikit-learn's estimator for --k-means, or None if the flag is not given."""
    if k is None:
        return None
    from sklearn.cluster import KMeans

    return KMeans(checks.whole("--k-means", k, 1, USUAL_SAMPLE), random_state=seed)
