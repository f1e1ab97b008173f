"""One function for each command.

They share these keywords:
    set: Changes to the scenario by key path, such as {"scene.corridor.width_m": 3}.
    out: A folder to get the files and the report that the command writes.
    backend, threads, adapter: Where to trace.
"""

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import numpy as np

from . import _native
from ._arrays import Channel
from ._request import Backend, FilePath, Request, Scenario, Table, to_json
from ._result import HallrayWarning, Result, from_outcome, from_run_folder
from ._spread import spread


def run(
    scenario: Scenario,
    *,
    set: Mapping[str, Any] | None = None,
    out: FilePath | None = None,
    paths: bool = False,
    pdp: bool = False,
    response: bool = False,
    channel: bool = False,
    scan: bool = False,
    view: bool = False,
    view_receiver: int | None = None,
    backend: Backend = "auto",
    threads: int | None = None,
    adapter: str | None = None,
) -> Result:
    """Simulate a scenario. The table is that of receivers.csv.

    `paths`, `pdp`, `response`, `channel`, `scan` and `view` write into `out` what the command's
    flags of those names do.
    """
    files = dict(paths=paths, pdp=pdp, response=response, channel=channel, scan=scan, view=view)
    for name in (name for name, is_wanted in files.items() if is_wanted and out is None):
        raise ValueError(f"{name}=True needs a folder, given as out")
    options = to_json({**files, "view_receiver": view_receiver})
    request = Request(options=options, out=out, backend=backend, threads=threads, adapter=adapter)
    outcome = _native.run(request.of(scenario, set))
    return _warned(from_outcome(outcome) if out is None else from_run_folder(outcome, Path(out)))


def channel(
    scenario: Scenario,
    *,
    set: Mapping[str, Any] | None = None,
    backend: Backend = "auto",
    threads: int | None = None,
    adapter: str | None = None,
) -> Channel:
    """Every path between every pair of ports, in memory, laid out as Sionna's `Paths.cir`."""
    request = Request(backend=backend, threads=threads, adapter=adapter)
    raw, summary = _native.channel(request.of(scenario, set))
    arrays = {name: np.frombuffer(data, dtype).reshape(shape) for name, dtype, shape, data in raw}
    result = Channel(**arrays, summary=json.loads(summary))
    _warn(result.summary["warnings"], stacklevel=3)
    return result


def start(file: FilePath, out: FilePath, **options: Any) -> Path:
    """Write a first scenario for a scene or a drawing into `out`, and warn of each guess.

    `options` are `frequency_ghz`, `force`, and for a drawing `layers` and `height_m`.
    """
    path, guesses, doubts = _native.start(Request(options=to_json(options)), file, out)
    _warn(doubts + guesses, stacklevel=3)
    return Path(path)


def inspect(subject: Scenario, **options: Any) -> dict[str, Any]:
    """What hallray makes of a scene, a drawing, an antenna file or a scenario.

    `options` are for an antenna file: `boresight`, `up`, `gain_dbi` and `frequency_ghz`.
    """
    request, file = Request(options=to_json(options)), None
    if isinstance(subject, str | os.PathLike) and Path(subject).suffix.lower() not in ("", ".json"):
        file = subject
    facts: dict[str, Any] = json.loads(_native.inspect(request.of(subject, None), file))
    _warn(facts["warnings"], stacklevel=3)
    return facts


def fit(table: Table, *, out: FilePath | None = None, **options: Any) -> Result:
    """Fit path-loss models to a file or to columns. The table has one row for each fit.

    `options` say how to read the table (`frequency_ghz`, `tx_power_dbm`, `distance_column`, …)
    and what to fit (`anchor`, `break_m`, …).
    """
    with Request(options=to_json(options), out=out).reading(table) as request:
        return _warned(from_outcome(_native.fit(request)))


def compare(
    scenario: Scenario,
    measured: Table | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    out: FilePath | None = None,
    backend: Backend = "auto",
    threads: int | None = None,
    adapter: str | None = None,
    **options: Any,
) -> Result:
    """Compare free space, two rays, five rays and full tracing, with each other or a measurement.

    `options` are `tolerance_db`, and how to read `measured`, as for `fit`.
    """
    request = Request(
        options=to_json(options), out=out, backend=backend, threads=threads, adapter=adapter
    )
    with request.of(scenario, set).reading(measured) as request:
        return _warned(from_outcome(_native.compare(request)))


def plan(
    scenario: Scenario,
    *,
    set: Mapping[str, Any] | None = None,
    out: FilePath | None = None,
    backend: Backend = "auto",
    threads: int | None = None,
    adapter: str | None = None,
    **options: Any,
) -> Result:
    """Say what to expect from a measurement. The table has each receiver's band of power.

    `options` are `variants`, `seed`, `noise_floor_dbm` and `precision`.
    """
    request = Request(
        options=to_json(options), out=out, backend=backend, threads=threads, adapter=adapter
    )
    return _warned(from_outcome(_native.plan(request.of(scenario, set))))


def calibrate(
    scenario: Scenario,
    measured: Table,
    free: Mapping[str, tuple[float, float]],
    *,
    set: Mapping[str, Any] | None = None,
    out: FilePath | None = None,
    backend: Backend = "auto",
    threads: int | None = None,
    adapter: str | None = None,
    **options: Any,
) -> Result:
    """Fit values of a scenario to measurements. `free` gives each key path its bounds.

    `options` are `trials`, `seed`, `force`, `offset_per_transmitter`, and how to read `measured`,
    as for `fit`.
    """
    options["free"] = [f"{key}={low}..{high}" for key, (low, high) in free.items()]
    request = Request(
        options=to_json(options), out=out, backend=backend, threads=threads, adapter=adapter
    )
    with request.of(scenario, set).reading(measured) as request:
        return _warned(from_outcome(_native.calibrate(request)))


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any] | str],
    *,
    executor: Executor | None = None,
    chunksize: int | None = None,
    plot: str | None = None,
    force: bool = False,
    set: Mapping[str, Any] | None = None,
    out: FilePath | None = None,
    backend: Backend = "auto",
    threads: int | None = None,
    adapter: str | None = None,
) -> Result:
    """Run every combination of some values, into one table.

    Args:
        vary: Each key path with its values, or with a range as the command takes it: "2..3:0.25".
        executor: Runs the variants. Its workers need hallray, but no disk in common with this
            process. Without one, a sweep into `out` resumes where it was stopped.
        chunksize: The variants in each of the executor's tasks.
        plot: The column to plot.
        force: Discards the progress of a different sweep in `out`.
    """
    axes = [
        f"{key}={values if isinstance(values, str) else ','.join(map(to_json, values))}"
        for key, values in vary.items()
    ]
    options = to_json({"vary": axes, "plot": plot, "force": force})
    request = Request(options=options, out=out, backend=backend, threads=threads, adapter=adapter)
    request = request.of(scenario, set)
    outcome = _native.sweep(request) if executor is None else spread(request, executor, chunksize)
    return _warned(from_outcome(outcome))


def _warned(result: Result) -> Result:
    _warn(result.summary["warnings"], stacklevel=4)
    return result


def _warn(texts: Iterable[str], stacklevel: int) -> None:
    for text in texts:
        warnings.warn(text, HallrayWarning, stacklevel=stacklevel)
