"""One run of a notebook: its parameters, random numbers, findings and results."""

import base64
import os
import warnings
import zlib
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import DisplayHandle, display

from . import checks, plots, show, store
from .data import PAPERS, ROOT
from .ledger import VERDICTS, Ledger
from .parameters import Rule, checked


class Run:
    """Collects a notebook's results, and writes them only when it has reached its end."""

    def __init__(self, key: str, parameters: dict[str, Any]) -> None:
        self.key, self.parameters = key, SimpleNamespace(**parameters)
        self._files: dict[str, bytes] = {}
        self._claims: dict[str, tuple[str, str]] = {}
        self._ledger: Ledger | None = None
        self._opening: list[DisplayHandle] = []

    def rng(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose: rerunning a cell repeats it and moves no other."""
        return np.random.default_rng([self.parameters.seed, zlib.crc32(purpose.encode())])

    def ledger(self, printed: str | Path | None = None) -> Ledger:
        """Open the ledger of this paper's printed numbers, or of those in the file `printed`."""
        if printed is None and self.key not in PAPERS:
            raise ValueError(f"{self.key} is not a bundled paper; give the file of its numbers")
        self._ledger = Ledger(Path(printed or ROOT / "data" / "printed" / f"{self.key}.csv"))
        return self._ledger

    def printed(self, *parts: str, quantity: str = ".*") -> pd.DataFrame:
        """Rows of the open ledger, for the checks of the exercises."""
        return (self._ledger or self.ledger()).rows(*parts, quantity=quantity)

    def figure(self, name: str, description: str) -> None:
        """Show the current figure, and keep it with the numbers behind it."""
        bundle, metadata = self._keep_figure(plt.gcf(), name, description)
        display(bundle, metadata=metadata, raw=True)

    def save(self, name: str, frame: Any) -> None:
        """Keep a table whole, as CSV."""
        self._files[f"numbers/{name}.csv"] = show.csv_bytes(pd.DataFrame(frame))

    def claim(self, claim: str, holds: Any, evidence: str) -> None:
        """Enter a conclusion of the paper, given whether it `holds` in each case that we tried."""
        verdict = "holds" if np.all(holds) else "holds in a range" if np.any(holds) else "fails"
        self._claims[claim] = verdict, evidence
        show.say(f"> **{claim}: {verdict}.** {evidence}")

    def answer(self, *paragraphs: str) -> None:
        """Show plain text that may quote the user, and keep it for the terminal."""
        clean = ["".join(c if c.isprintable() else " " for c in text) for text in paragraphs]
        self._files["answer.txt"] = "".join(f"{text}\n\n" for text in clean).encode()
        marks = ["> " * text.startswith("Warning") for text in clean]
        show.say(*(mark + show.literal(text) for mark, text in zip(marks, clean)))

    def findings(self) -> None:
        """Reserve the place where `finish` shows the conclusions and the verdicts."""
        self._opening = [DisplayHandle(f"{self.key}-{part}") for part in ("verdicts", "claims")]
        for handle, what in zip(self._opening, ("verdicts", "conclusions")):
            waiting = f"The {what} appear here when the notebook has run to its last section."
            handle.display({"text/plain": waiting}, raw=True)

    def finish(self) -> None:
        """Close the ledger, and write all results to build/<key> in the working folder."""
        claims = pd.DataFrame(
            [(claim, *found) for claim, found in self._claims.items()],
            columns=["the paper concludes", "we find that it", "evidence"],
        )
        if self._claims:
            self.save("conclusions", claims)
        if self._ledger is not None:
            ledger = self._ledger.table()
            self._files[f"{self.key}.csv"] = show.csv_bytes(ledger, digits=10)
            counts = pd.crosstab(ledger.source, ledger.verdict)
            counts = counts.reindex(columns=VERDICTS, fill_value=0).rename_axis(columns=None)
            picture, metadata = self._keep_figure(
                plots.verdicts(counts), "verdicts", "The verdicts on the printed numbers, by table"
            )
            if self._opening:
                self._opening[0].update(picture, metadata=metadata, raw=True)
                self._opening[1].update(show.table_bundle(claims), raw=True)
            counts.loc["all"] = counts.sum()
            show.table(counts)
        folder = os.environ.get("RECORDREL_RESULTS") or Path("build", self.key)
        store.replace_results(Path(folder), dict(sorted(self._files.items())))

    def check(self, exercise: str, answer: Any) -> None:
        """Say whether the answer to an exercise is right and, if not, what is off."""
        checks.report(self, exercise, answer)

    def _keep_figure(self, figure: Any, name: str, description: str) -> tuple[Any, Any]:
        image = plots.png(figure)
        self._files[f"figures/{name}.png"] = image
        self.save(f"figure_{name}", plots.numbers_behind(figure))
        plt.close(figure)
        bundle = {"image/png": base64.b64encode(image).decode(), "text/plain": description}
        return bundle, {"image/png": {"alt": description}}


def start(key: str, namespace: dict[str, Any], /, **rules: Rule) -> Run:
    """Check the parameters in `namespace` against `rules`, convert them, and begin a run."""
    parameters = checked(namespace, rules)
    namespace.update(parameters)
    plt.close(plt.figure())  # the backend sets its own style when it first draws
    plt.style.use(["default", plots.STYLE])
    warnings.formatwarning = _plain_warning
    return Run(key, parameters)


def _plain_warning(message: Any, *_: Any, **__: Any) -> str:
    """Without the kernel's temporary file name, which differs on each run."""
    return f"Warning: {message}\n"
