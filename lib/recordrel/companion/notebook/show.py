"""Text and tables as notebook output: rounded, so that nbval can compare them."""

import re
from typing import Any

import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import Markdown, display

from ...results import shared_digits
from ..paper_tables import as_html, as_latex, tex
from ..paper_tables.as_html import literal
from ..paper_tables.headings import Entry, Layout, Plain, has_labels

TELLING_DIGITS = 4  # stored beyond those that a column's numbers, or an interval's ends, share


def has_a_page() -> bool:
    """False in a plain script, such as nbconvert makes of a notebook."""
    return get_ipython() is not None


def output(bundle: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    if has_a_page():
        display(bundle, metadata=metadata, raw=True)
    elif "image/png" not in bundle:  # its caption follows
        print(bundle["text/plain"])


def say(*paragraphs: str) -> None:
    """Show Markdown. Pass users' text through `literal` first.

    >>> nb.say("The estimate is **0.42**.")
    The estimate is **0.42**.
    """
    text = "\n\n".join(paragraphs)
    if has_a_page():
        display(Markdown(text))
    else:
        print(text)


def caption(text: str) -> None:
    """Show plain text beneath a figure."""
    styled = f'<p style="font-size:0.92em;max-width:50rem"><em>{literal(text)}</em></p>'
    output(
        {"text/html": styled, "text/latex": rf"\emph{{{tex.escaped(text)}}}", "text/plain": text}
    )


def cell_text(value: Any, digits: int = 4) -> str:
    if not isinstance(value, float | np.floating):
        return str(value)
    if np.isnan(value):
        return "–"
    return f"{value:.0f}" if 10**digits <= abs(float(value)) < 1e9 else f"{value + 0.0:.{digits}g}"


def table_bundle(frame: pd.DataFrame, digits: int = 4) -> dict[str, str]:
    if any(frame.index.names) and frame.index.names != ["id"]:
        frame = frame.reset_index()
    header = [" ".join(map(str, c)).strip() if isinstance(c, tuple) else str(c) for c in frame]
    entries = [
        [Entry((Plain(cell_text(value, digits)),)) for value in row]
        for row in frame.itertuples(index=False)
    ]
    layout = Layout((), [()] * len(frame), [(Plain(name),) for name in header], entries)
    return {
        "text/html": as_html.table(layout),
        "text/latex": as_latex.document(layout, [], []) if entries else "",
        "text/plain": as_html.as_text(layout),
    }


def table(frame: Any, *columns: str, digits: int = 4) -> None:
    """Show every row of a table. Of judged rows, show `columns`, both values and the verdict.

    >>> nb.table([{"n": 5, "risk": 0.020412}])
    n | risk
    5 | 0.02041
    """
    frame = pd.DataFrame(frame)
    if {"printed", "computed", "verdict"} <= set(frame.columns):
        error = ["error"] if frame.error.any() else []
        frame = frame[[*columns, "quantity", "printed", "computed", *error, "verdict"]]
        frame = frame.assign(error=frame.error.map(lambda e: cell_text(e, 2))) if error else frame
        digits = max(digits, 4 if error else 6)
    output(table_bundle(frame, digits))


def csv_bytes(frame: pd.DataFrame, digits: int = 5) -> bytes:
    """A CSV file in which text stays text: a spreadsheet runs nothing in it.

    Numbers are rounded, so that another machine writes the same bytes. Those that lie close
    together keep more than `digits`.
    """
    if has_labels(frame):
        frame = frame.reset_index()
    floats = frame.map(lambda value: value if isinstance(value, float) else np.nan)
    by_column = np.array([shared_digits(column) for column in floats.to_numpy(float).T])
    by_row = np.zeros(len(frame), int)
    if {"low", "high"} <= set(frame):
        by_row[:] = [shared_digits(ends) for ends in floats[["low", "high"]].to_numpy(float)]
    kept = np.maximum(digits, np.maximum.outer(by_row, by_column) + TELLING_DIGITS)
    cells = [list(map(_csv_cell, *pair)) for pair in zip(frame.itertuples(index=False), kept)]
    header = frame.rename(columns=lambda name: _csv_cell(name, digits)).columns
    return pd.DataFrame(cells, columns=header).to_csv(index=False, lineterminator="\n").encode()


def _csv_cell(value: Any, digits: int) -> str | None:
    if np.ndim(value) == 0 and pd.isna(value):
        return None
    if not isinstance(value, str):
        return f"{value + 0.0:.{digits}g}" if isinstance(value, float) else str(value)
    is_number = re.fullmatch(r"-?[\d.]+([eE][-+]?\d+)?", value)
    return f"'{value}" if re.match(r"\s*[-=+@]|[\t\r]", value) and not is_number else value
