"""What every function returns."""

from __future__ import annotations

import json
from collections.abc import KeysView
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Map

if TYPE_CHECKING:
    import pandas

    from ._native import Outcome


class HallrayWarning(UserWarning):
    """A reason to doubt a result. `Result.summary["warnings"]` has them too."""


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """A table, a summary and a plot. It prints as the command does, and a notebook shows the plot.

    Attributes:
        columns: NumPy arrays of one length, by name. One that lacks some values is masked there.
        summary: What the command writes to summary.json.
        text: What the command prints.
        svg: The main plot.
        coverage: The table of coverage.csv, for a run with `analysis.noise_dbm`.
    """

    columns: dict[str, NDArray[Any]]
    summary: dict[str, Any]
    text: str
    svg: str
    coverage: Result | None = None

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self.columns:
            raise KeyError(f"{name} is not one of the columns: {', '.join(self.columns)}")
        return self.columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def keys(self) -> KeysView[str]:
        """The names of the columns."""
        return self.columns.keys()

    def map(
        self, name: str, *, group: int = 0, transmitter: int = 0, frequency_ghz: float | None = None
    ) -> Map:
        """A column over a group that is a grid, by default at the first frequency."""
        if "grid" not in self.summary["scenario"]["receivers"][group]:
            raise ValueError(f"group {group} is not a grid")
        carrier = self["frequency_ghz"][0] if frequency_ghz is None else frequency_ghz
        rows = (self["group"] == group) & (self["frequency_ghz"] == carrier)
        if "transmitter" in self:
            rows &= self["transmitter"] == transmitter
        if not rows.any():
            raise ValueError(f"there is no transmitter {transmitter} at {carrier} GHz")
        x_m, y_m = self["x_m"][rows], self["y_m"][rows]
        nx, ny = len(np.unique(x_m)), len(np.unique(y_m))
        values = self[name][rows].reshape(-1, ny, nx)
        return Map(x_m[:nx], y_m[: nx * ny : nx], values[0] if len(values) == 1 else values)

    def to_pandas(self) -> pandas.DataFrame:
        """The table, with pandas' missing value where a column is masked."""
        import pandas

        return pandas.DataFrame(self.columns)

    def __repr__(self) -> str:
        return self.text

    def _repr_svg_(self) -> str | None:
        return self.svg or None


def from_outcome(outcome: Outcome) -> Result:
    if outcome["records"] is not None:
        columns = _from_records(json.loads(outcome["records"]))
    else:
        columns = {name: _unpacked(values) for name, values in outcome["columns"]}
    coverage = {name: _unpacked(values) for name, values in outcome["coverage"]}
    return _assembled(outcome, columns, coverage, outcome["svg"])


def from_run_folder(outcome: Outcome, folder: Path) -> Result:
    with np.load(folder / "receivers.npz") as archive:
        columns = dict(archive)
    for name in [name for name in columns if f"{name}_missing" in columns]:
        missing = columns.pop(f"{name}_missing")
        columns[name] = _masked(np.where(missing, np.nan, columns[name].astype(float)))
    summary = json.loads(outcome["summary"])
    plots = [name for name in summary["files"] if name.endswith("path-loss.svg")]
    svg = (folder / plots[0]).read_text(encoding="utf-8") if plots else ""
    coverage = {}
    if "coverage.csv" in summary["files"]:
        table = np.genfromtxt(folder / "coverage.csv", delimiter=",", names=True, ndmin=1)
        coverage = {name: _masked(table[name]) for name in table.dtype.names or ()}
        coverage |= {name: table[name].astype(int) for name in ("group", "receiver")}
    return _assembled(outcome, columns, coverage, svg)


def _assembled(
    outcome: Outcome, columns: dict[str, NDArray[Any]], coverage: dict[str, NDArray[Any]], svg: str
) -> Result:
    summary, text = json.loads(outcome["summary"]), outcome["text"]
    served = Result(coverage, summary, text, "") if coverage else None
    return Result(columns, summary, text, svg, served)


def _unpacked(values: tuple[str, bytes] | list[str]) -> NDArray[Any]:
    if isinstance(values, list):
        return np.array(values, dtype=str)
    dtype, data = values
    array = np.frombuffer(data, dtype).copy()
    return _masked(array) if dtype == "f8" else array


def _masked(numbers: NDArray[Any]) -> NDArray[Any]:
    # NaN stays under the mask, so that code which drops the mask cannot take a gap for a value.
    missing = np.isnan(numbers)
    return np.ma.MaskedArray(numbers, missing, fill_value=np.nan) if missing.any() else numbers


def _from_records(records: list[dict[str, Any]]) -> dict[str, NDArray[Any]]:
    rows = [_flat(record) for record in records]
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: _array([row.get(name) for row in rows]) for name in names}


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """With {"standard_errors": {"n": …}} as {"standard_errors.n": …}."""
    flat = {}
    for name, value in record.items():
        if isinstance(value, dict) and name.endswith("standard_errors"):
            flat.update({f"{name}.{part}": number for part, number in value.items()})
        else:
            flat[name] = value
    return flat


def _array(values: list[Any]) -> NDArray[Any]:
    kinds = {type(value) for value in values}
    if kinds in ({bool}, {int}, {str}):
        return np.array(values)
    if kinds <= {int, float, type(None)}:
        return _masked(np.array(values, dtype=float))
    return np.fromiter(values, dtype=object, count=len(values))
