"""Flying a rig, and reading what it left."""

import contextlib
import os
import sqlite3
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._flags import Keys, Place, keys_in, words_of
from ._pictures import Labels, label_fields

SUMMARY_FORMAT = 1
BAD_INPUT = 2


class RunError(RuntimeError):
    """A node or a device failed. The folder holds the run up to there."""


@dataclass(frozen=True, eq=False)
class Frame:
    counts: NDArray[np.uint16]
    number: int
    shot: str
    epoch_utc: str
    exposure_s: float
    white: int
    labels: Labels | None


class Recording:
    """The frames of a recorded run or an import, each read and labelled when it is asked for."""

    def __init__(self, folder: Place, trust: bool = False) -> None:
        self._recording = _core.Recording(os.fspath(folder), trust)

    def __len__(self) -> int:
        return len(self._recording)

    def __getitem__(self, index: int) -> Frame:
        frame = self._recording.frame(range(len(self))[index])
        labels = frame.pop("labels")
        return Frame(labels=labels and Labels(**label_fields(labels)), **frame)

    def __iter__(self) -> Iterator[Frame]:
        return (self[index] for index in range(len(self)))


def column_of(values: tuple[Any, ...], declared: str) -> NDArray[Any]:
    if declared == "TEXT":
        return np.array([value or "" for value in values], str)
    return np.array(values, int if declared == "INTEGER" and None not in values else float)


@dataclass(frozen=True)
class Run:
    folder: Path
    summary: Keys

    @property
    def passed(self) -> bool:
        return bool(self.summary["passed"])

    def table(self, name: str) -> dict[str, NDArray[Any]]:
        """The columns of one of the log's tables. A missing number is NaN."""
        address = (self.folder / "log.sqlite").resolve().as_uri() + "?mode=ro"
        try:
            with contextlib.closing(sqlite3.connect(address, uri=True)) as log:
                names = [row[0] for row in log.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
                if name not in names:
                    raise KeyError(f"the log has no table {name!r}, only {', '.join(names)}")
                columns = log.execute("SELECT name, type FROM pragma_table_info(?)", [name]).fetchall()
                rows = log.execute('SELECT * FROM "{}"'.format(name.replace('"', '""'))).fetchall()
        except sqlite3.Error as error:
            raise _core.InputError(f"{self.folder / 'log.sqlite'}: {error}") from error
        values = list(zip(*rows)) or [()] * len(columns)
        return {column: column_of(cells, declared) for (column, declared), cells in zip(columns, values)}

    def recording(self, trust: bool = False) -> Recording:
        return Recording(self.folder, trust)


def read_run(folder: Place) -> Run:
    path = Path(folder) / "summary.json"
    try:
        summary = keys_in(path.read_bytes())
    except (ValueError, TypeError) as error:
        raise _core.InputError(f"{path}: is not a run's summary: {error}") from error
    if summary.get("format") != SUMMARY_FORMAT:
        raise _core.InputError(f"{path}: its format is {summary.get('format')}, and this reads {SUMMARY_FORMAT}")
    return Run(Path(folder), summary)


def run(rig: Place, out: Place, **flags: Any) -> Run:
    """As `starloop run`, in processes of its own. A run that misses its limits is no error: see `passed`."""
    words = words_of({"out": out, "quiet": True, "json": True} | flags, [rig])
    ended = subprocess.run([_core.program(), "run", *words], capture_output=True, errors="replace", check=False)
    if ended.returncode == BAD_INPUT:
        raise _core.InputError(ended.stderr.strip())
    if ended.returncode not in (0, 1):
        raise RunError(ended.stderr.strip())
    return read_run(out)
