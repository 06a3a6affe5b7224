"""Cells set out in rows and columns, under their headings. HTML and LaTeX both start from this.

In a heading, a title or a note, `$...$` marks a symbol: "$R(t)$", "$α₁$". Other text, and any
that a reader gave, is `Plain`.
"""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...results import Interval
from .formats import DASH, in_one_format

GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "lam": "λ", "theta": "θ", "nu": "ν"}
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
LABEL_PARTS = ("quantity", "measure")
FEWEST_IN_A_BLOCK = 3  # rows of one quantity, for them to have a number format of their own
SHORTEST_RUN = 5  # of evenly spaced values that a design states as "from ... to ..."


class Plain(str):
    """Text in which nothing is markup."""


Words = Sequence[str]  # pieces of a sentence, some of them `Plain`
Heading = tuple[str, ...]
Cell = Mapping[Any, Any]  # a row of `Cells.with_printed`


class Entry(NamedTuple):
    """What stands at one place: a number, the two ends of an interval, or words."""

    ours: tuple[str, ...] = ()
    printed: tuple[str, ...] = ()
    differs: bool = False
    why: str = ""  # the heading under which that is explained

    @property
    def is_words(self) -> bool:
        return bool(self.ours) and isinstance(self.ours[0], Plain)


class Layout(NamedTuple):
    """`entries` has a list for each of `rows`. `stub` names the parts of a row's heading."""

    stub: Heading
    rows: list[Heading]
    columns: list[Heading]
    entries: list[list[Entry]]


def symbol(key: str) -> str:
    """The symbol for a design's key, such as $β₁$ for beta1, or else the key itself."""
    stem, number = re.findall(r"(?s)^(.*?)(\d*)$", key)[0]
    if stem in GREEK or (len(stem) == 1 and stem.isalpha()):
        return f"${GREEK.get(stem, stem)}{number.translate(SUBSCRIPTS)}$"
    return Plain(key)


def setting(value: Any) -> Plain:
    """A value of a design, with all the digits that it was given."""
    return Plain(value if isinstance(value, str) else f"{value:.12g}")


def design_in_words(design: Mapping[str, Any]) -> Words:
    words: list[str] = []
    for key, value in design.items():
        if text := _list_in_words(value if isinstance(value, list) else [value]):
            words += [symbol(key), Plain(f": {text}" if isinstance(value, str) else f" = {text}")]
            words.append("; ")
    return [*words[:-1], ". "]


def _list_in_words(values: list[Any]) -> str:
    if len(values) >= SHORTEST_RUN and not isinstance(values[0], str):
        steps = np.diff(values)
        if np.allclose(steps, steps[0], rtol=1e-9, atol=0):
            return f"{setting(values[0])}, {setting(values[1])}, …, {setting(values[-1])}"
    has_commas = any(isinstance(value, str) for value in values)
    return (" or " if has_commas else ", ").join(filter(None, map(setting, values)))


def lay_out(
    cells: pd.DataFrame,
    design: Mapping[str, Any],
    rows: Sequence[str],
    columns: Sequence[str],
    shown: Mapping[Any, str | tuple[str, str]],
    digits: int,
    why: str | Mapping[str, str],
) -> Layout:
    """A key that has several values, and no place in `rows` or `columns`, leads the rows."""
    several = [key for key, value in design.items() if isinstance(value, list) and len(value) > 1]
    several = [key for key in several if cells[key].notna().any()]
    rows = [*(key for key in several if key not in [*rows, *columns]), *rows]
    found: dict[Any, list[Cell]] = {}
    blocks: dict[Any, dict[Any, list[Any]]] = {}  # for each column, the addresses of each label
    for label, place, ends in _cells(cells, list(design), shown):
        address = tuple(tuple(place[name] for name in side) for side in (rows, columns))
        if address in found:
            raise ValueError(f"two cells fall at {address}: name more in `rows` or `columns`")
        found[address] = ends
        blocks.setdefault(address[1], {}).setdefault(label, []).append(address)
    placed: dict[Any, Entry] = {}
    for of_a_column in blocks.values():
        groups = list(of_a_column.values())
        are_intervals = all(len(found[group[0]]) == 2 for group in groups)
        if are_intervals or min(map(len, groups)) < FEWEST_IN_A_BLOCK:
            groups = [list(itertools.chain(*groups))]
        for group in groups:
            placed |= zip(group, _entries([found[address] for address in group], digits, why))

    orders = {key: value if isinstance(value, list) else [value] for key, value in design.items()}
    labels = [_label_parts(label) for label in shown]
    row_order = _ordered({row for row, _ in placed}, rows, orders, labels)
    column_order = _ordered({column for _, column in placed}, columns, orders, labels)
    return Layout(
        stub=tuple("" if name in LABEL_PARTS else symbol(name) for name in rows),
        rows=[tuple(map(_row_heading, rows, row)) for row in row_order],
        columns=[tuple(map(_column_heading, columns, column)) for column in column_order],
        entries=[[placed.get((r, c), Entry()) for c in column_order] for r in row_order],
    )


def has_labels(frame: pd.DataFrame) -> bool:
    """Whether its index does more than number the rows."""
    return any(frame.index.names) or frame.index.dtype.kind not in "iu"


def of_frame(frame: pd.DataFrame, digits: int) -> Layout:
    """Any table of pandas. Its index heads the rows, unless it only numbers them."""

    def headings(index: pd.Index) -> list[Heading]:
        parts = [each if isinstance(each, tuple) else (each,) for each in index]
        return [tuple(Plain("") if pd.isna(p) else _text(p) for p in each) for each in parts]

    def stub(name: Any) -> str:
        return symbol(name) if re.fullmatch(r"[a-z]\d*", str(name)) else Plain(name or "")

    columns = [_column_of(frame.iloc[:, i].tolist(), digits) for i in range(frame.shape[1])]
    return Layout(
        stub=tuple(map(stub, frame.index.names)) if has_labels(frame) else (),
        rows=headings(frame.index) if has_labels(frame) else [()] * len(frame),
        columns=headings(frame.columns),
        entries=[list(row) for row in zip(*columns)],
    )


def _column_of(values: list[Any], digits: int) -> list[Entry]:
    numbers = [_numbers_in(value) for value in values]
    texts = iter(in_one_format([(x, 0) for each in numbers for x in each], digits))

    def entry(value: Any, count: int) -> Entry:
        if count:
            return Entry(tuple(itertools.islice(texts, count)))
        if isinstance(value, int | np.integer) and not isinstance(value, bool):
            return Entry((str(value),))
        return Entry((DASH if np.ndim(value) == 0 and pd.isna(value) else Plain(value),))

    return [entry(value, len(each)) for value, each in zip(values, numbers)]


def _numbers_in(value: Any) -> list[float]:
    """A float, or the two ends of an interval."""
    if isinstance(value, float | np.floating):
        return [float(value)]
    ends = list(value) if isinstance(value, Interval | tuple | list | np.ndarray) else []
    is_a_pair = len(ends) == 2 and all(isinstance(end, Real) for end in ends)
    return [float(end) for end in ends] if is_a_pair else []


def spans(headings: Sequence[Heading], depth: int) -> list[tuple[str, int]]:
    """Each heading at this depth, with the number of neighbours that share it."""
    groups = itertools.groupby(headings, lambda heading: heading[: depth + 1])
    return [(shared[-1], len(list(group))) for shared, group in groups]


def without_repeats(rows: Sequence[Heading]) -> list[Heading]:
    """Row headings, each blank as far as it repeats the one above."""
    return [
        tuple("" if row[: i + 1] == above[: i + 1] else part for i, part in enumerate(row))
        for above, row in zip([(), *rows], rows)
    ]


def _text(value: Any) -> Plain:
    return setting(value) if isinstance(value, float | np.floating) else Plain(value)


def _label_parts(label: Any) -> tuple[str, str]:
    return label if isinstance(label, tuple) else (label, "")


def _cells(
    cells: pd.DataFrame, keys: list[str], shown: Mapping[Any, Any]
) -> Iterator[tuple[Any, dict[str, Any], list[Cell]]]:
    """Each entry's label, its place, and its one cell or two."""
    for label, names in shown.items():
        names = [names] if isinstance(names, str) else names
        ends = [cells[cells.quantity == name].to_dict("records") for name in names]
        if not all(ends):
            raise ValueError(f"the table's function gives no column {' or '.join(names)}")
        for parts in zip(*ends):
            place = {key: None if pd.isna(parts[0][key]) else parts[0][key] for key in keys}
            yield label, place | dict(zip(LABEL_PARTS, _label_parts(label))), list(parts)


def _entries(group: list[list[Cell]], digits: int, why: str | Mapping[str, str]) -> Iterator[Entry]:
    texts = iter(in_one_format([(x["value"], x["error"]) for ends in group for x in ends], digits))
    reasons = {"": why} if isinstance(why, str) else why
    for ends in group:
        ours = tuple(itertools.islice(texts, len(ends)))
        printed = tuple(cell["printed"] for cell in ends if cell["printed"])
        differing = [cell["quantity"] for cell in ends if cell["differs"]]
        found = (text for form, text in reasons.items() for x in differing if re.search(form, x))
        yield Entry(
            (DASH,) if set(ours) == {DASH} else ours, printed, bool(differing), next(found, "")
        )


def _ordered(
    addresses: set[tuple[Any, ...]],
    names: Sequence[str],
    orders: Mapping[str, list[Any]],
    labels: list[tuple[str, str]],
) -> list[tuple[Any, ...]]:
    """Values keep the order of the design, and labels that of `shown`."""

    def rank(address: tuple[Any, ...]) -> list[int]:
        place = dict(zip(names, address))
        quantities = [quantity for quantity, _ in labels]
        measures = [m for q, m in labels if q == place.get("quantity", q)]
        order = {**orders, "quantity": quantities, "measure": measures}
        return [-1 if value is None else order[name].index(value) for name, value in place.items()]

    return sorted(addresses, key=rank)


def _row_heading(name: str, value: Any) -> str:
    if value is None:
        return ""
    if name in LABEL_PARTS:
        return value
    return Plain(f"{100 * value:.10g}%") if name == "level" else setting(value)


def _column_heading(name: str, value: Any) -> str:
    text = _row_heading(name, value)
    if not text or name in (*LABEL_PARTS, "level") or isinstance(value, str):
        return text
    return f"{symbol(name)} = {text}"
