"""What the notebooks share: parameters, the ledger, tables, figures and self-checks."""

from importlib import import_module
from typing import Any

_HOME = {
    "Choice": "parameters",
    "Number": "parameters",
    "Text": "parameters",
    "Whole": "parameters",
    "Slip": "ledger",
    "interval_cells": "ledger",
    "covers": "ledger",
    "mean_band": "ledger",
    "gamma_band": "ledger",
    "chunks": "progress",
    "closest": "chores",
    "fit_with_total": "chores",
    "mean": "chores",
    "series_records": "chores",
    "model_named": "data",
    "MODELS": "data",
    "label": "plots",
    "record_steps": "plots",
    "share": "chores",
    "literal": "show",
    "say": "show",
    "table": "show",
    "observed": "data",
    "load_records": "data",
    "start": "run",
}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    # On demand, so that the command line starts without pandas and matplotlib.
    if name not in _HOME:
        raise AttributeError(f"recordrel.companion has no {name!r}; it has {', '.join(__all__)}")
    return getattr(import_module(f".{_HOME[name]}", __name__), name)
