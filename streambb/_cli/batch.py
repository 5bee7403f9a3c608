"""Whole collections: in this process, in several, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, TypeAlias

from .._audio.atomic import remove_leftovers
from .files import Files, Task, attempt
from .report import DAMAGED, FAILED, Report, describe, progress_bar, say

Pair: TypeAlias = tuple[str, str]  # an input and its output

_WRITABLE = {".wav", ".flac", ".aiff", ".aif", ".caf", ".au", ".w64", ".csv", ".tsv", ".txt", ".npy", ".sbb"}
_WRITABLE |= {".ogg", ".opus", ".mp3"}


def _inputs(path: Path, output_dir: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
    for folder, folders, names in os.walk(path, onerror=lambda error: say(describe(error))):
        folders[:] = sorted(n for n in folders if not n.startswith(".") and Path(folder, n).resolve() != output_dir)
        yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))


def _pair_up(paths: tuple[str, ...], output_dir: Path, suffix: str | None) -> list[Pair]:
    """Outputs keep their place below the folder that holds all the inputs."""
    if "-" in paths:
        raise ValueError("a pipe cannot be part of a batch")
    given = [Path(os.path.abspath(path)) for path in paths]
    roots = [path if path.is_dir() else path.parent for path in given if path.exists()]
    root = os.path.commonpath(roots or [path.parent for path in given])
    targets: dict[Path, tuple[Path, str]] = {}
    for path in dict.fromkeys(found for each in given for found in _inputs(each, output_dir.resolve())):
        ending = suffix or (path.suffix if path.suffix.lower() in _WRITABLE else ".wav")
        targets[path] = output_dir / (path.relative_to(root) if path.is_relative_to(root) else path.name), ending
    claims = Counter(str(target.with_suffix(ending)).casefold() for target, ending in targets.values())
    # take.wav and take.flac become take.wav.sbb and take.flac.sbb.
    return [
        (
            str(path),
            f"{target}{ending}" if claims[str(short := target.with_suffix(ending)).casefold()] > 1 else str(short),
        )
        for path, (target, ending) in targets.items()
    ]


def _work(task: Task, pair: Pair, force: bool) -> Report:
    if not force and os.path.exists(pair[1]):  # a worker finished it, and died before it could say so
        return Report()
    with suppress(OSError):  # writing the output reports it
        os.makedirs(os.path.dirname(pair[1]), exist_ok=True)
    return attempt(task, *pair)


def _outcome(future: Any) -> Report:
    try:
        return future.result()
    except Exception as error:  # a worker died; the other files go on
        return Report([f"its worker failed: {describe(error)}"], FAILED)


def _in_processes(task: Task, pairs: list[Pair], files: Files) -> Iterator[tuple[Pair, Report]]:
    context, quiet = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    with ProcessPoolExecutor(files.jobs, context, signal.signal, quiet) as pool:
        futures = {pool.submit(_work, task, pair, files.force): pair for pair in pairs}
        try:
            for future in as_completed(futures):
                yield futures[future], _outcome(future)
        except BaseException:
            for worker in multiprocessing.active_children():
                worker.kill()
            pool.shutdown()
            for future, (_, output) in futures.items():
                if future.exception():
                    remove_leftovers(output)
            raise


def _on_cluster(task: Task, pairs: list[Pair], files: Files) -> Iterator[tuple[Pair, Report]]:
    try:
        import distributed
    except ImportError:
        raise ImportError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    with distributed.Client(files.scheduler, timeout=10) as client:
        if not client.nthreads():
            say(f"waiting for a worker; start one with: dask worker {files.scheduler}")
        futures = {client.submit(_work, task, pair, files.force, pure=False): pair for pair in pairs}
        for future in distributed.as_completed(futures):
            yield futures.pop(future), _outcome(future)


def _in_turn(task: Task, pairs: list[Pair], files: Files) -> Iterator[tuple[Pair, Report]]:
    for pair in pairs:
        yield pair, _work(task, pair, files.force)


def run_batch(files: Files, task: Task, suffix: str | None, protected: tuple[str, ...]) -> int:
    pairs = _pair_up(files.paths, Path(os.path.abspath(files.output_dir or ".")), suffix)
    if not pairs:
        raise ValueError(f"there are no files in {', '.join(files.paths)}")
    inputs = {os.path.realpath(path) for path in (*protected, *(path for path, _ in pairs))}
    for _, output in pairs:
        if os.path.realpath(output) in inputs:
            raise ValueError(f"the output {output} is also an input; choose another --output-dir")
    due = [pair for pair in pairs if files.force or not os.path.isfile(pair[1])]
    runner = _on_cluster if files.scheduler else _in_processes if files.jobs > 1 else _in_turn
    statuses = Counter[int]()
    with progress_bar(f"{len(due)} files") as advance, closing(runner(task, due, files)) as results:  # type: ignore[type-var]
        for (path, output), report in results:
            remove_leftovers(output)
            report.show(os.path.relpath(path) if Path(path).is_relative_to(Path.cwd()) else path)
            statuses[report.status] += 1
            advance(statuses.total(), len(due))
    failed = statuses[FAILED]
    print(f"{len(due) - failed} written, {len(pairs) - len(due)} skipped as done, {failed} failed", file=sys.stderr)
    return FAILED if failed else DAMAGED if statuses[DAMAGED] else 0
