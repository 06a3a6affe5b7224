"""Write a set of results together or not at all."""

import os
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

MANIFEST = ".recordrel"  # what the last run wrote, so that the next removes nothing else


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the end of the block."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    before = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if caught:
        raise KeyboardInterrupt


def write_all(folder: Path, files: Mapping[str, bytes], stale: Iterable[Path] = ()) -> None:
    """Write `files` aside, then move them into `folder` and remove the `stale` ones."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as aside, _uninterrupted():
        for number, (name, content) in enumerate(files.items()):
            if (folder / name).is_dir():
                raise ValueError(f"{folder / name} is a folder; move it out of the way")
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            Path(aside, str(number)).write_bytes(content)
        for path in set(stale) - {folder / name for name in files}:
            path.unlink(missing_ok=True)
        for number, name in enumerate(files):
            os.replace(Path(aside, str(number)), folder / name)


def written(folder: Path) -> list[str]:
    """The files that the last run left in `folder`."""
    manifest = folder / MANIFEST
    names = manifest.read_text("utf-8").splitlines() if manifest.is_file() else []
    return [name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())]


def replace_results(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put a run's results in place of the last run's. Other files in the folder stay."""
    stale = [folder / name for name in written(folder)]
    write_all(folder, {**files, MANIFEST: "\n".join(files).encode()}, stale)
