"""Time and peak memory of reading long files, and of the notebooks at ten times their sizes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from recordrel.cli.ipynb import read_notebook
from recordrel.companion.bundled import PAPERS, notebook_path
from recordrel.companion.notebook.parameters import declared

A_STUDY = """
import numpy as np
from scipy import stats
import recordrel as rr

class GE(rr.Model):
    parameters = ("a", "lam")
    def cdf(self, x):
        return (1 - np.exp(-self.lam * x)) ** self.a

methods = ["mle", "wald", "bootstrap", "bootstrap-t", "bayes", "linex", "credible", "hpd"]
every = dict(methods=methods, prior=dict(a=stats.gamma(2), lam=stats.gamma(2)))
rr.simulate(GE(2.5, 0.7), GE(), n=9, t=2, rng=1, {})
"""
STUDIES = {  # the usual one has 1,000 replications and 500 resamples
    "all its methods": "**every",
    "all its methods, 10,000 times": "**every, replications=10_000",
    "all its methods, with 5,000 resamples": "**every, resamples=5000",
    "profile intervals, 10,000 times": "methods='best', replications=10_000",
}


def measure(label: str, *arguments: str) -> None:
    """Run Python, and watch the resident memory of it and its kernels together."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        except psutil.Error:
            continue
        time.sleep(0.02)
    if process.returncode:
        sys.exit(f"{label} failed")
    print(f"| {label} | {time.perf_counter() - start:.0f} s | {peak / 1e6:.0f} MB |", flush=True)


def main() -> None:
    print("| Work | Time | Peak memory |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for count in (10**6, 10**7):
            with Path("long.csv").open("w") as file:
                file.write("part;minutes\n")
                for block in np.random.default_rng(1).weibull(2, (count // 10**5, 10**5)):
                    file.write("".join(f"a;{x + 1e-6:.6f}\n" for x in block).replace(".", ","))
            read = "import recordrel; recordrel.read_series('long.csv')"
            measure(f"`read_series`, {count:,} values", "-c", read)
            if count == 10**6:
                run = ["-m", "recordrel", "run", "own_data", "-p", "data", "long.csv"]
                measure(f"`own_data`, {count:,} values", *run)
        for replications in (10**6, 10**7):
            study = f"rr.Weibull(2, rate=1), rr.Weibull(), n=10, t=1, replications={replications}"
            script = f"import recordrel as rr; rr.simulate({study})"
            measure(f"`simulate`, a Weibull, {replications:,} times", "-c", script)
        for label, settings in STUDIES.items():
            measure(f"A study: {label}", "-c", A_STUDY.format(settings))
        measure("The five papers, side by side", "-m", "recordrel", "run", *PAPERS)
        for key in PAPERS:
            defaults = declared(read_notebook(notebook_path(key)))
            for factor in (1, 10):
                run = ["-m", "recordrel", "run", key]
                for name in {"replications", "series", "draws"} & set(defaults):
                    run += ["-p", name, str(factor * int(defaults[name][0]))]
                measure(f"`{key}`, sizes × {factor}", *run)
        os.chdir(Path(folder).parent)


if __name__ == "__main__":
    main()
