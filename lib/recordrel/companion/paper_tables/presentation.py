"""One table in all its forms: on the page, as CSV and as LaTeX, with the words around it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...results import Interval
from ..notebook.show import csv_bytes
from . import as_html, as_latex
from .headings import SHORTEST_RUN, Layout, Plain, design_in_words, lay_out, of_frame, setting
from .tabulated import Cells, stored

MAX_ERRORS_NAMED = 6
LONGEST_ERROR = 10  # characters
CSV_DIGITS = 12  # so that the values of a design stay whole. Those of the cells come rounded


class Forms(NamedTuple):
    page: dict[str, str]
    csv: bytes
    tex: bytes


class Arrangement(NamedTuple):
    """How the paper sets a table out. See `Run.table`."""

    rows: Sequence[str]
    columns: Sequence[str]
    shown: Mapping[Any, str | tuple[str, str]]
    digits: int
    why: str | Mapping[str, str]


def of_cells(
    name: str,
    label: str,
    cells: Cells,
    printed: pd.DataFrame | None,
    arrangement: Arrangement,
    title: str,
    basis: str,
    note: str,
) -> Forms:
    """`basis` says how the values were simulated, and is empty if they are exact."""
    quantities = [name for each in arrangement.shown.values() for name in _names(each)]
    frame = cells.with_printed(printed)
    frame = frame[frame.quantity.isin(quantities)]
    if frame.value.isna().any() and not note:
        raise ValueError(f"{name} has a cell with no value: give a `note` that says why")
    if frame.error.any() and not basis:
        raise ValueError(f"{name} has Monte Carlo errors: say how it was `simulated`")
    layout = lay_out(frame, cells.design, *arrangement)
    exact = "The values are exact, and need no replications or seed."
    caption = [f"{title}. Design: ", *design_in_words(cells.design), basis or exact]
    notes = [text for text in (note and f"{note} ", _errors(frame, arrangement.shown)) if text]
    numbered = re.sub(r"^table(\d+)$", r"Table \1", name)
    whose = "the paper's" if cells.is_papers else "yours"
    advice = (
        f" This design is {whose}: {cells.name} = {_as_typed(cells.design)}. To change it, give "
        "the keys that differ in the parameters cell, run that cell, and then the table's."
    )
    on_the_page = [*notes, Plain(advice)]
    page = as_html.bundle(
        layout, [f"{numbered}. ", *caption], on_the_page, _comparison(frame, arrangement.why)
    )
    tex = as_latex.document(layout, caption, notes, label)
    return Forms(
        page | {"text/latex": tex},
        csv_bytes(_in_order(stored(frame), cells), CSV_DIGITS),
        tex.encode(),
    )


def of_plain_frame(label: str, frame: pd.DataFrame, digits: int, title: str, note: str) -> Forms:
    body, notes = as_latex.body_and_foot(frame, note)
    layout: Layout = of_frame(body, digits)
    caption = [Plain(title)]
    flat = _ends_apart(
        body.set_axis([" ".join(filter(None, column)) for column in layout.columns], axis=1)
    )
    tex = as_latex.document(layout, caption, notes, label)
    page = as_html.bundle(layout, caption, notes, "")
    return Forms(page | {"text/latex": tex}, csv_bytes(flat), tex.encode())


def _ends_apart(frame: pd.DataFrame) -> pd.DataFrame:
    """For a spreadsheet, an interval is two columns."""
    parts = []
    for name, column in frame.items():
        if column.map(lambda value: isinstance(value, tuple | Interval)).any():
            ends = [[*x] if isinstance(x, tuple | Interval) else [np.nan] * 2 for x in column]
            column = pd.DataFrame(ends, frame.index, [f"{name} low", f"{name} high"])
        parts.append(column)
    return pd.concat(parts, axis=1)


def _as_typed(design: Mapping[str, Any]) -> str:
    def typed(value: Any) -> str:
        if not isinstance(value, list):
            return repr(value) if isinstance(value, str) else setting(value)
        is_a_run = len(value) >= SHORTEST_RUN and not isinstance(value[0], str)
        if is_a_run and value[0] % 1 == 0 and (np.diff(value) == 1).all():
            return f"range({value[0]:.0f}, {value[-1] + 1:.0f})"
        return f"[{', '.join(map(typed, value))}]"

    return "{" + ", ".join(f"{key!r}: {typed(value)}" for key, value in design.items()) + "}"


def _names(quantities: str | tuple[str, str]) -> Sequence[str]:
    return [quantities] if isinstance(quantities, str) else quantities


def _in_order(frame: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    """The cells of one point of the design stand together."""
    point = frame.groupby(list(cells.design), dropna=False, sort=False).ngroup()
    return frame.iloc[point.to_numpy().argsort(kind="stable")]


def _errors(frame: pd.DataFrame, shown: Mapping[Any, Any]) -> str:
    """The largest Monte Carlo error under each heading or, if they are many, each measure."""
    errors = {
        label if isinstance(label, tuple) else (label,): error
        for label, names in shown.items()
        if (error := frame.error[frame.quantity.isin(_names(names))].max()) > 0
    }
    largest: dict[str, float] = {}
    for label, error in errors.items():
        parts = list(filter(None, label))
        heading = parts[-1] if len(errors) > MAX_ERRORS_NAMED else ", ".join(parts)
        largest[heading] = max(error, largest.get(heading, 0))
    if not largest:
        return ""
    listed = "; ".join(f"{heading} {_positional(error)}" for heading, error in largest.items())
    return f"The largest Monte Carlo standard errors: {listed}."


def _positional(error: float) -> str:
    """Two digits, with no exponent unless it would be very long without."""
    text = np.format_float_positional(error, 2, fractional=False, trim="-")
    return text if len(text) <= LONGEST_ERROR else f"{error:.2g}"


def _comparison(frame: pd.DataFrame, why: Any) -> str:
    printed = frame[frame.printed != ""]
    if printed.empty:
        return ""
    count = printed.differs.sum()
    beyond = "their last digit" + (" and the Monte Carlo error" if printed.error.any() else "")
    return (
        f"Show the printed numbers under ours: {count} of {len(printed)} differ (≠) by more "
        f"than {beyond}" + (". Each leads to its reason" if count and why else "")
    )
