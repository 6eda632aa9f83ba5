"""Running many projects on a Dask cluster. Their files go with them, so no disk is shared."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from methodsl.analysis.portfolio import Done, lost
from methodsl.diagnostics import Diagnostic, MethodslError, Span
from methodsl.engine.loading import Evaluator, load_evaluator
from methodsl.engine.projects import Computation, Prepared, methodology_of, run_project
from methodsl.engine.results import Result
from methodsl.files import read_bytes
from methodsl.project import Project, load_project, parse_setting, read_project
from methodsl.project.layouts import data_files
from methodsl.version import __version__

MAX_FILE_BYTES = 2_000_000_000


@dataclass(frozen=True)
class Parcel:
    """A project with its compiled methodology, and the files of each entry of its `data`."""

    version: str
    project: Project
    evaluator: Evaluator
    files: list[dict[str, bytes]]


def pack(path: Path) -> Parcel:
    """Raises `MethodslError` if a file is faulty or is not there."""
    project = load_project(path)
    found = (
        data_files(project.path(one), one, project.span("data", at))
        for at, one in enumerate(project.data)
    )
    files = [{file.name: read_bytes(file, MAX_FILE_BYTES) for file in own} for own in found]
    evaluator = replace(load_evaluator(methodology_of(project)))  # a copy, with nothing cached
    return Parcel(__version__, project, evaluator, files)


def run_parcel(parcel: Parcel, get: Sequence[str], settings: Sequence[str]) -> Result:
    """On a worker. Diagnostics name the files as the sender knows them."""
    project = parcel.project
    if parcel.version != __version__:
        return lost(project.file, f"the worker has methodsl {__version__}, not {parcel.version}")
    with tempfile.TemporaryDirectory() as scratch:
        entries, homes = [], {}
        for count, (entry, files) in enumerate(zip(project.data, parcel.files, strict=True)):
            (folder := Path(scratch) / f"entry-{count}-").mkdir()
            for name, content in files.items():
                (folder / name).write_bytes(content)
            own = project.path(entry)
            is_file = list(files) == [own.name]
            homes[str(folder)] = str(own.parent if is_file else own)
            entries.append(
                entry.model_copy(update={"file": str(folder / own.name if is_file else folder)})
            )
        try:
            moved = project.model_copy(update={"data": tuple(entries)})
            reading = read_project(
                parcel.evaluator.interface, moved, list(map(parse_setting, settings))
            )
            result = Computation(Prepared(project, parcel.evaluator, reading), get).result
        except MethodslError as error:
            result = Result(str(project.file), diagnostics=error.diagnostics)
    return replace(result, diagnostics=tuple(_at_home(own, homes) for own in result.diagnostics))


def _at_home(found: Diagnostic, homes: dict[str, str]) -> Diagnostic:
    def text(words: str) -> str:
        for away, home in homes.items():
            words = words.replace(away + os.sep, "" if home == "." else home + os.sep)
            words = words.replace(away, home)
        return words

    def span(place: Span) -> Span:
        return replace(place, file=text(place.file))

    labels = tuple(replace(label, span=span(label.span)) for label in found.labels)
    place = found.span and span(found.span)
    return replace(found, cause=text(found.cause), mend=text(found.mend), span=place, labels=labels)


def run_on_cluster(
    paths: Sequence[Path],
    get: Sequence[str],
    settings: Sequence[str],
    address: str,
    tell: Callable[[str], object],
) -> Done:
    """Dask gives a lost worker's projects to another. Only a few are on their way at a time.

    A cluster may start workers only once it has work, so having none is something to `tell`.
    """
    from distributed import Client, as_completed

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TimeoutError) as error:
        cause = f"No Dask scheduler answers at `{address}`: {error}"
        raise MethodslError(
            Diagnostic("cluster-failed", cause, None, "Check the address.")
        ) from None
    with client:
        if not (threads := sum(client.nthreads().values())):
            tell(f"The cluster at {address} has no worker. Waiting for one; Ctrl+C stops.")
        room = 4 * max(4, threads)
        waiting, places = list(enumerate(paths))[::-1], dict[Any, int]()
        sent = as_completed(loop=client.loop)
        while waiting or places:
            if waiting and len(places) < room:
                at, path = waiting.pop()
                try:
                    future = client.submit(
                        run_parcel, pack(path), tuple(get), tuple(settings), pure=False
                    )
                except MethodslError:
                    yield at, run_project(path, get, settings)  # which tells all of its faults
                    continue
                places[future] = at
                sent.add(future)
                continue
            at = places.pop(future := next(sent))
            try:
                yield at, future.result()
            except Exception as error:  # Dask raises whatever the worker did, and more
                yield at, lost(paths[at], repr(error))
