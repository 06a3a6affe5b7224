"""One run of a notebook: its parameters, random numbers, findings and results."""

import os
import re
import warnings
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import DisplayHandle

from ...arguments import counted, one_of
from ...progress import someone_is_watching
from .. import checks, store
from ..bundled import PAPERS, ROOT
from ..ledger import summary
from ..ledger.numbers import Ledger
from ..ledger.theorems import Formulas
from ..paper_tables import presentation
from ..paper_tables.as_latex import as_frame
from ..paper_tables.design import Design
from ..paper_tables.tabulated import Cells
from . import plots, show
from .guard import Guard, Settings
from .parameters import Rule, checked
from .sliders import Exploration, Slider

if TYPE_CHECKING:
    from ...analysis.report import Report

OPTION = re.compile("&#96;([a-z_]+)&#96;")  # its name between backticks, as `literal` leaves it
NAMED_FILES = 6
OVERWRITTEN = (
    "Note: the parameter `{}` was {!r}, and a later cell has overwritten it. An answer that uses "
    "it can be right and still be marked wrong. Give your own variable another name, and run all "
    "cells again."
)


class Run:
    """Collects a notebook's results, and writes them only when it has reached its end.

    >>> isinstance(nb.start("mine", {}), nb.Run)
    True
    """

    follows_the_settings = True  # so the guard never finds it out of date

    def __init__(self, key: str, namespace: dict[str, Any]) -> None:
        self._guard = Guard(namespace)
        self.key, self.parameters = key, Settings(self._guard)
        self.explorations: dict[str, Exploration] = {}
        self._namespace = namespace
        self._designs: dict[str, Design] = {}
        self._tabulated: set[str] = set()
        self._files: dict[str, bytes] = {}
        self._claims: dict[str, tuple[str, str]] = {}
        self._ledger: Ledger | None = None
        self._formulas: Formulas | None = None
        self._opening: list[DisplayHandle] = []

    def begin(self, rules: Mapping[str, Rule], parameters: dict[str, Any]) -> None:
        """For `start`."""
        self._designs = {name: rule for name, rule in rules.items() if isinstance(rule, Design)}
        self._guard.begin(rules, parameters, get_ipython())

    def rng(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose: rerunning a cell repeats it and moves no other."""
        return np.random.default_rng([self.parameters.seed, zlib.crc32(purpose.encode())])

    def ledger(self, printed: str | Path | TextIO | None = None) -> Ledger:
        """Open the ledger of this paper's printed numbers, or of those in the file `printed`."""
        opened = Ledger(printed or self._printed_file(), self._guard.made)
        if self._ledger is None or not self._ledger.printed.equals(opened.printed):
            self._ledger = opened  # or this cell, run again, would lose the verdicts so far
        return self._ledger

    def formulas(self) -> Formulas:
        """Open the ledger of this paper's theorems and equations."""
        self._formulas = self._formulas or Formulas(self._guard.made)
        return self._formulas

    def printed(self, *parts: str, quantity: str = ".*") -> pd.DataFrame:
        """Some of the paper's printed numbers, as `Ledger.rows` gives them. It opens no ledger."""
        return (self._ledger or Ledger(self._printed_file())).rows(*parts, quantity=quantity)

    def figure(self, name: str, description: str) -> None:
        """Show the current figure over its caption, and keep it with the numbers behind it."""
        picture = self._keep_figure(plt.gcf(), name, description)
        show.output(picture["obj"], picture["metadata"])
        show.caption(description)

    def explore(
        self, name: str, description: str, draw: Callable[..., Any], /, **sliders: Slider
    ) -> None:
        """Like `figure`, for a function `draw` whose arguments a reader can move with sliders."""
        cell = self._guard.cell

        def guarded(**settings: float) -> None:
            self._guard.check([cell], "it is out of date", "it was")
            draw(**settings)

        exploration = self.explorations[name] = Exploration(guarded, sliders)
        still = self._keep_figure(exploration.figure(), name, description)
        picture = DisplayHandle()
        live = exploration.offer_sliders(picture, description)
        if show.has_a_page():
            picture.display(**still)
        if not live:
            description += f" (Sliders, in JupyterLab, start at {exploration.settings()}.)"
        show.caption(description)

    def save(self, name: str, frame: Any) -> None:
        """Keep a table whole, as CSV."""
        self._keep(f"numbers/{name}.csv", show.csv_bytes(pd.DataFrame(frame)))

    def tabulate(self, parameter: str, function: Callable[..., Any]) -> Cells:
        """Compute a table's cells, at the design that the notebook's `parameter` gives.

        `function` takes the design's keys as arguments. It returns rows that have a column for
        each listed key and for each quantity; the Monte Carlo error of `x` is the column `x_se`.
        If the paper's own simulation has another error, `x_printed_se` gives that. If it
        prints a single draw, `x_printed_low` and `x_printed_high` give the central 99.9% of that.
        Quantities that do not depend on the same keys come as a tuple of such tables.
        """
        rule = self._designs[one_of("table", parameter, self._designs)]
        self._tabulated.add(parameter)
        self._guard.use(parameter)
        return Cells(parameter, rule, rule(parameter, self._namespace[parameter]), function)

    def table(
        self,
        name: str,
        cells: Cells | pd.DataFrame,
        title: str,
        *,
        rows: Sequence[str] = (),
        columns: Sequence[str] = ("quantity",),
        shown: Mapping[Any, str | tuple[str, str]] | None = None,
        simulated: str = "",
        note: str = "",
        digits: int = 4,
        why: str | Mapping[str, str] = "",
        label: str = "",
    ) -> None:
        """Show a table whole, and keep it as tables/<name>.csv and tables/<name>.tex.

        Parameters
        ----------
        name : such as "table2". The printed numbers with that name in their id stand beside ours.
        cells : from `tabulate`. A DataFrame is set out as it is, and needs only a title.
        rows, columns : what heads each, outermost first: keys, "quantity" and "measure".
        shown : for each heading, its quantity or the two ends of its interval. A heading is text,
            or a pair that gives the "quantity" and the "measure". `$...$` marks a symbol.
        simulated : how, as in "4,000 replications". The caption adds the seed.
        note : for the foot of the table. It must explain any cell that has no value.
        digits : significant ones, at most.
        why : the heading in this notebook under which a printed number that differs is explained.
            A mapping gives one for each pattern of quantities, and the first match counts.
        label : LaTeX's, if not tab:<key>-<name>.
        """
        label = label or f"tab:{self.key}-{name}"
        basis = simulated and f"From {simulated}, with seed {self.parameters.seed}."
        if isinstance(cells, Cells):
            shown = shown or {each: each for each in cells.frame.quantity}
            arrangement = presentation.Arrangement(rows, columns, shown, digits, why)
            printed = self._printed_table(name)
            forms = presentation.of_cells(
                name, label, cells, printed, arrangement, title, basis, note
            )
        else:
            caption = f"{title}. {basis}".strip()
            forms = presentation.of_plain_frame(label, as_frame(cells), digits, caption, note)
        self._keep(f"tables/{name}.csv", forms.csv)
        self._keep(f"tables/{name}.tex", forms.tex)
        show.output(forms.page)

    def save_example(self, numbers: Mapping[str, float]) -> None:
        """Keep the worked example's numbers, by name, as numbers/example.csv."""
        values = [float(value) for value in numbers.values()]
        table = pd.DataFrame({"quantity": list(numbers), "value": values})
        self.save("example", table)

    def claim(self, claim: str, holds: Any, evidence: str) -> None:
        """Enter a conclusion of the paper, given whether it `holds` in each case that we tried."""
        verdict = "holds" if np.all(holds) else "holds in a range" if np.any(holds) else "fails"
        self._claims[claim] = verdict, evidence
        self._guard.made(claim)
        show.say(f"> **{claim}: {verdict}.** {evidence}")

    def report(self, report: "Report") -> None:
        """Show the answer of `analyse` with its cautions, and keep its text for the terminal."""
        self._keep("answer.txt", f"{report}\n".encode())
        show.say(f"**{show.literal(report.headline)}**")
        show.table(report.summary)
        cautions = (OPTION.sub(r"`\1`", show.literal(text)) for text in report.cautions)
        show.say(*(f"> **Caution:** {text}" for text in cautions))

    def findings(self) -> None:
        """Reserve the place where `finish` shows the conclusions and the verdicts."""
        if not show.has_a_page():
            return
        self._opening = [DisplayHandle(f"{self.key}-{part}") for part in ("verdicts", "claims")]
        for handle, what in zip(self._opening, ("verdicts", "conclusions")):
            waiting = f"The {what} appear here when the notebook has run to its last section."
            handle.display({"text/plain": waiting}, raw=True)
            if what == "verdicts":
                show.caption(summary.CAPTION)

    def finish(self) -> None:
        """Close the ledger, and write all results to build/<key> in the working folder."""
        self._guard.check(self._guard.results.values(), "Nothing was saved", "some results were")
        self._refuse_idle_designs()
        for name in self._guard.dropped:
            self._files.pop(name, None)
            self._claims.pop(name, None)
        claims = pd.DataFrame(
            [(claim, *found) for claim, found in self._claims.items()],
            columns=["the paper concludes", "we find that it", "evidence"],
        )
        if self._claims:
            self.save("conclusions", claims)
        if self._formulas is not None:
            self.save("formulas", self._formulas.table())
        if self._ledger is not None:
            self._close(self._ledger, claims)
        folder = os.environ.get("RECORDREL_RESULTS") or Path("build", self.key)
        if os.environ.get("NBGRADER_EXECUTION"):  # it would hand the folder out to the students
            return
        # A person may have skipped cells, and then what those made last time must stay.
        is_whole = bool(self._files) and not someone_is_watching()
        files = dict(sorted(self._files.items()))
        outdated, way_out = self._guard.dropped, "run this cell again: no result is lost"
        if kept := store.replace_results(Path(folder), files, is_whole, outdated, way_out):
            named = ", ".join(kept[:NAMED_FILES]) + ", ..." * (len(kept) > NAMED_FILES)
            warnings.warn(
                f"{folder} keeps {counted(len(kept), 'file')} from an earlier run, which this one "
                f"did not make: {named}",
                stacklevel=2,
            )

    def given(self, exercise: str) -> Any:
        """Print the numbers that an exercise starts from, and return them as attributes."""
        return checks.given(self, exercise)

    def check(
        self,
        exercise: str,
        answer: Any,
        hint: str | None = None,
        tolerance: float | None = None,
        mistakes: Mapping[str, Any] | None = None,
        *,
        key: str | None = None,
    ) -> None:
        """Say whether the answer to an exercise is right and, if not, what is off.

        Parameters
        ----------
        exercise, answer : a name, and a number or a list of them.
        hint : for a teacher's own exercise, what a wrong answer is told.
        tolerance : the relative error allowed, in place of the rule of three significant figures.
        mistakes : for each known mistake, a remark and the value that it gives.
        key : what `recordrel coursework --from` writes into a copy, in place of those three.
        """
        plain = {k: v for k, v in self._guard.values.items() if isinstance(v, int | float | str)}
        notes = [
            OVERWRITTEN.format(name, value)
            for name, value in plain.items()
            if not np.array_equal(self._namespace.get(name, ()), value)
        ]
        own = {"hint": hint, "tolerance": tolerance, "mistakes": mistakes}
        checks.check(self, exercise, answer, key, notes, plain, **own)

    def _keep(self, name: str, content: bytes) -> None:
        self._files[name] = content
        self._guard.made(name)

    def _printed_table(self, name: str) -> pd.DataFrame | None:
        if self._ledger is None and self.key not in PAPERS:
            return None
        ledger = self._ledger or Ledger(self._printed_file())
        return (
            ledger.rows(name) if any(name in i.split("/") for i in ledger.printed.index) else None
        )

    def _refuse_idle_designs(self) -> None:
        for name, rule in self._designs.items():
            if name not in self._tabulated and self._guard.values[name] != rule.paper:
                raise ValueError(
                    f"{name} was set, but its table was not run, so it changed nothing. Run the "
                    f"paper's tables, which only the full notebook has, or leave {name} empty"
                )

    def _printed_file(self) -> Path:
        if self.key not in PAPERS:
            raise ValueError(f"{self.key} is not a bundled paper; give the file of its numbers")
        return ROOT / "data" / "printed" / f"{self.key}.csv"

    def _close(self, ledger: Ledger, claims: pd.DataFrame) -> None:
        table = ledger.table()
        written = table.assign(sharp=np.where(table.sharp, "true", "false"))
        self._keep(f"{self.key}.csv", show.csv_bytes(written, digits=10))
        if len(whole_tables := ledger.whole_tables()):
            self.save("whole_tables", whole_tables)
        counts = summary.counts(table)
        picture = self._keep_figure(summary.chart(counts), "verdicts", summary.CAPTION)
        if self._opening:
            self._opening[0].update(**picture)
            self._opening[1].update(show.table_bundle(claims), raw=True)
        show.table(summary.table(counts))

    def _keep_figure(self, figure: Any, name: str, description: str) -> dict[str, Any]:
        image = plots.png(figure)
        form = getattr(self.parameters, "figure_format", "png")
        is_vector = form in plots.VECTOR_METADATA
        kept = (form, plots.vector(figure, form)) if is_vector else ("png", image)
        self._keep(f"figures/{name}.{kept[0]}", kept[1])
        self.save(f"figure_{name}", plots.numbers_behind(figure))
        plt.close(figure)
        return plots.image_output(image, description)


def start(key: str, namespace: dict[str, Any], /, **rules: Rule) -> Run:
    """Check the parameters in `namespace` against `rules`, convert them, and begin a run.

    Call it as `nb.start("name", globals(), seed=nb.Whole(0), ...)`, with a rule for each parameter.
    The run that it returns keeps figures and tables, and `finish` writes them.

    >>> namespace = {"seed": "7"}
    >>> run = nb.start("mine", namespace, seed=nb.Whole(0))
    >>> namespace["seed"]
    7
    """
    parameters = checked(namespace, rules)
    namespace.update(parameters)
    rules = {name: rules[name] for name in parameters}
    for name, rule in rules.items():
        if isinstance(rule, Design):  # what cannot be done is refused before any work
            rule.calls(name, parameters[name])
    plt.close(plt.figure())  # the backend sets its own style when it first draws
    plt.style.use(["default", plots.STYLE])
    warnings.formatwarning = _plain_warning
    earlier = (x for x in list(namespace.values()) if isinstance(x, Run) and x.key == key)
    run = next(earlier, None) or Run(key, namespace)  # run again, this cell loses no result
    run.begin(rules, parameters)
    return run


def _plain_warning(message: Any, *_: Any, **__: Any) -> str:
    """Without the kernel's temporary file name, which differs on each run."""
    return f"Warning: {message}\n"
