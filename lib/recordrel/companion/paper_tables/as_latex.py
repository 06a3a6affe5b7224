"""A table as LaTeX that needs only the package booktabs."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from ...inference.example import REFUSALS
from ...simulation.rows import MEANINGS, OWN_METHODS
from .formats import DASH
from .headings import Entry, Layout, Plain, Words, of_frame, spans, without_repeats
from .parts import PARAGRAPH, blocks, length, side_by_side, wrapped
from .tex import escaped, formula

# What fits the page of a plain article, in digits of \footnotesize and in its lines.
PAGE_WIDTH, PAGE_LINES = 81, 55
CAPTION_WIDTH = 55  # characters that take the room of one line
LONGEST_CAPTION = 1500  # characters. LaTeX measures a caption as one line, so the rest is a note
FLOATS_AT_ONCE = 10  # LaTeX holds only so many back

STUDY_ROWS = ("n", "m", "t", "level", "quantity", "method")
UNSAFE_IN_A_LABEL = re.compile("[^A-Za-z0-9_:.-]")
BEFORE_ADVICE = re.compile(r"; |\. (?=[A-Z])")

Maths = Mapping[str, str]


def latex(
    frame: Any,
    caption: str,
    digits: int = 4,
    *,
    label: str = "",
    note: str = "",
    maths: Maths | None = None,
) -> str:
    r"""Any table as a LaTeX float, for a document that has \usepackage{booktabs}.

    The index heads the rows, unless it only numbers them. A column has one number format, and a
    pair of numbers or an `Interval` is written as (low, high). All text stays text.

    Parameters
    ----------
    digits : the significant ones of a column's typical number.
    label : for \ref, such as "tab:risks".
    note : for the foot of the table. It gains the meaning of each of our methods in the table.
    maths : words that are set as formulas wherever they stand, as in {"lam": r"\lambda"}.

    Examples
    --------
    >>> print(nb.latex([{"n": 5, "mse": 0.020412}], "Risk", maths={"n": "n"}))  # doctest: +ELLIPSIS
    % Needs \usepackage{booktabs}
    ...
    \multicolumn{1}{c}{$n$} & \multicolumn{1}{c}{mse} \\
    \midrule
    5 & 0.02041 \\
    ...
    """
    frame = as_frame(frame)
    if frame.empty:
        raise ValueError("the table is empty: check how its rows and columns were chosen")
    body, notes = body_and_foot(frame, note)
    return document(of_frame(_headed(body), digits), [Plain(caption)], notes, label, maths)


def as_frame(table: Any) -> pd.DataFrame:
    """A DataFrame keeps its `attrs`."""
    return table if isinstance(table, pd.DataFrame) else pd.DataFrame(table)


def body_and_foot(frame: pd.DataFrame, note: str) -> tuple[pd.DataFrame, list[Plain]]:
    """The foot has the user's note, what our methods mean, and why a summary lacks a value."""
    foot = " ".join(filter(None, [note.strip(), _meanings(frame), *_refusals(frame)]))
    has_our_note = any(frame.attrs.get(REFUSALS, {}).values())
    body = frame.drop(columns="note", errors="ignore") if has_our_note else frame
    return body, [Plain(foot)] if foot else []


def _refusals(frame: pd.DataFrame) -> list[str]:
    """Each cause once, without the advice that follows it, which is for the author alone."""
    rows_of = defaultdict(list)
    for row in frame.index:
        for reason, methods in frame.attrs.get(REFUSALS, {}).get(row, {}).items():
            if shown := " or ".join(each for each in methods if each in frame):
                rows_of[shown, BEFORE_ADVICE.split(reason)[0]].append(row)
    return [f"No {x} for {', '.join(rows)}: {cause}." for (x, cause), rows in rows_of.items()]


def _meanings(frame: pd.DataFrame) -> str:
    """A sentence for each method or measure of `simulate` that the table names."""
    headings = [*frame.index.to_frame().to_numpy().flat, *frame.columns.to_frame().to_numpy().flat]
    headings += frame.index.names
    names = {str(each) for each in [*headings, *frame.get("method", ())]}
    names |= {"se"} if any(name.endswith("_se") for name in names) else set()
    names -= {*frame.attrs.get(OWN_METHODS, ())}
    # In another table these two words may mean anything.
    if REFUSALS not in frame.attrs:
        names.discard("error")
    if OWN_METHODS not in frame.attrs:
        names.discard("n")
    return " ".join(f"{name}: {meaning}." for name, meaning in MEANINGS.items() if name in names)


def _headed(frame: pd.DataFrame) -> pd.DataFrame:
    """A study with its design as the index, so that each part of a wide one repeats it."""
    design = list(takewhile(STUDY_ROWS.__contains__, frame.columns))
    if any(frame.index.names) or "method" not in design or len(design) == frame.shape[1]:
        return frame
    empty = [name for name in frame if (frame[name].isna() | (frame[name] == "")).all()]
    return frame.drop(columns=empty).set_index([name for name in design if name not in empty])


def document(
    layout: Layout, caption: Words, notes: Words, label: str = "", maths: Maths | None = None
) -> str:
    """Without a caption it is no float, and stands where it is put."""
    setter = _Setter(maths or {})
    caption_lines = sum(map(len, [*caption, *notes])) // CAPTION_WIDTH + 3
    pages = list(setter.pages(layout, caption_lines))
    if sum(map(len, caption)) > LONGEST_CAPTION:
        caption, notes = [Plain("See the note.")], [*caption, " ", *notes]
    opening, closing = (r"\begin{table}[htbp]\centering", r"\end{table}")
    if not caption:
        opening, closing = r"\begin{center}", r"\end{center}"
    lines = [r"% Needs \usepackage{booktabs}"]
    for count, tabulars in enumerate(pages, 1):
        lines.append(opening)
        if caption and count == 1:
            lines.append(rf"\caption{{{setter.sentence(caption)}}}")
            lines += [rf"\label{{{UNSAFE_IN_A_LABEL.sub('-', label)}}}"] if label else []
        elif caption:
            lines.append(r"\tablename~\thetable, continued\par")
        lines.append(r"\footnotesize\setlength{\tabcolsep}{3pt}")
        for tabular in tabulars:
            lines += [r"\medskip", tabular + r"\par"]
        if notes and count == len(pages):
            lines.append(rf"\medskip\parbox{{\linewidth}}{{{setter.sentence(notes)}}}")
        lines.append(closing)
        lines += [r"\clearpage"] if count % FLOATS_AT_ONCE == 0 else []
    return "\n".join(lines) + "\n"


class _Setter:
    """It sets text, in which the words of `maths` become formulas."""

    def __init__(self, maths: Maths) -> None:
        self.maths = maths
        words = "|".join(map(re.escape, sorted(maths, key=len, reverse=True))) or "(?!)"
        self.word = re.compile(rf"(?<![\w'])({words})(?![\w'])")

    def sentence(self, words: Words) -> str:
        return "".join(map(self.text, words)).strip()

    def text(self, text: str) -> str:
        if isinstance(text, Plain):
            pieces, as_formula = self.word.split(text), self.maths.__getitem__
        else:
            pieces, as_formula = text.split("$"), lambda x: self.maths.get(x) or formula(x)
        return "".join(f"${as_formula(x)}$" if i % 2 else escaped(x) for i, x in enumerate(pieces))

    def pages(self, layout: Layout, caption_lines: int) -> Iterator[list[str]]:
        """The tabulars of each float."""
        head = 2 * len(layout.columns[0]) + 3
        room = max(PAGE_LINES - caption_lines, PAGE_LINES // 2)
        page: list[str] = []
        used = 0
        for part in side_by_side(layout, PAGE_WIDTH):
            heights = [_height(entries) for entries in part.entries]
            for rows in blocks(part.rows, heights, room - head):
                lines = head + sum(heights[rows])
                if page and used + lines > room:
                    yield page
                    page, used = [], 0
                page.append(
                    self.tabular(part._replace(rows=part.rows[rows], entries=part.entries[rows]))
                )
                used += lines
        yield page

    def tabular(self, layout: Layout) -> str:
        stub, depth = len(layout.stub), len(layout.columns[0])
        columns = list(zip(*layout.entries))
        sides = "l" * stub + "".join(map(_side, columns))
        lines = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule"]
        for level in range(depth):
            is_last = level == depth - 1
            groups = (
                [(x[-1], 1) for x in layout.columns] if is_last else spans(layout.columns, level)
            )
            names = [self.text(name) if is_last else "" for name in layout.stub]
            lines.append(" & ".join([*names, *(self.heading(*group) for group in groups)]) + r" \\")
            lines += [r"\midrule"] if is_last else _rules_under(groups, stub)
        cells = zip(*map(self.column, columns))
        for count, (row, entries) in enumerate(zip(without_repeats(layout.rows), cells)):
            if count and stub > 1 and row[0]:
                lines.append(r"\addlinespace[2pt]")
            lines.append(" & ".join([*map(self.text, row), *entries]) + r" \\")
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])

    def heading(self, text: str, columns: int) -> str:
        lines = [
            self.text(line) for line in ([text] if text in self.maths else wrapped(text, columns))
        ]
        stacked = r"\begin{tabular}[b]{@{}c@{}}" + r"\\".join(lines) + r"\end{tabular}"
        return rf"\multicolumn{{{columns}}}{{c}}{{{stacked if len(lines) > 1 else lines[0]}}}"

    def column(self, entries: tuple[Entry, ...]) -> list[str]:
        """Numbers are flush right, and padded so that their points stand in line."""
        numbers = [entry.ours for entry in entries if not entry.is_words]
        singles, pairs = ([x for x in numbers if len(x) == count] for count in (1, 2))

        def cell(entry: Entry) -> str:
            if entry.is_words or not entry.ours:
                return self.sentence(entry.ours)
            if len(entry.ours) == 1:
                return _number(entry.ours[0], [x for (x,) in singles])
            return _interval(entry.ours, pairs)

        return [cell(entry) for entry in entries]


def _side(column: tuple[Entry, ...]) -> str:
    longest = max((length(entry.ours[0]) for entry in column if entry.is_words), default=0)
    if longest > PARAGRAPH:
        return f"p{{{PARAGRAPH / 2:g}em}}"
    return "l" if all(x.is_words and not x.ours[0][-1:].isdigit() for x in column) else "r"


def _height(entries: list[Entry]) -> int:
    return 1 + max((length(x.ours[0]) // PARAGRAPH for x in entries if x.is_words), default=0)


def _interval(ends: Any, among: Any) -> str:
    """The brackets stay close to the numbers."""
    (low, high), (lows, highs) = ends, zip(*among)
    if high == "∞":
        room = _number(max(highs, key=len), highs, True)
        return rf"({_number(low, lows)}, \rlap{{{escaped(high)})}}\hphantom{{{room})}}"
    return f"({_number(low, lows)}, {_number(high, highs, True)})"


def _number(text: str, among: Any, pads_left: bool = False) -> str:
    if text == DASH:
        return escaped(text)
    whole, rest = _at_the_point(text)
    wholes, rests = zip(*map(_at_the_point, among))
    widest = max(rests, key=len)
    if len(rest) < len(widest) and "times" in widest:
        rest = rf"\rlap{{{rest}}}\hphantom{{{widest}}}"
    elif len(rest) < len(widest):
        rest += rf"\hphantom{{{widest[len(rest) :]}}}"
    padding = max(map(_digits, wholes)) - _digits(whole) if pads_left else 0
    return (rf"\hphantom{{{'0' * padding}}}" if padding else "") + escaped(whole) + rest


def _at_the_point(text: str) -> tuple[str, str]:
    """What stands before the decimal point, as text, and the rest, as LaTeX."""
    mantissa, _, exponent = text.partition("e")
    whole, point, decimals = mantissa.replace("-", "−").partition(".")
    return whole, point + decimals + (rf"${{\times}}10^{{{int(exponent)}}}$" if exponent else "")


def _digits(whole: str) -> int:
    return len(whole) + whole.count("−")  # a minus is about two digits wide


def _rules_under(groups: list[tuple[str, int]], stub: int) -> list[str]:
    ends = stub + np.cumsum([count for _, count in groups])
    return [
        rf"\cmidrule(lr){{{end - count + 1}-{end}}}"
        for (text, count), end in zip(groups, ends)
        if text
    ]
