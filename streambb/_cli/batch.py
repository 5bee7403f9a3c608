"""Whole collections: which files there are, what their outputs are called, and what became of them."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from streambb._core.atomic import remove_leftovers
from streambb._files.writing import SUFFIXES

from .report import DAMAGED, FAILED, describe, progress_bar, say
from .task import Selection, Task
from .workers import in_processes, in_turn, on_cluster


def _inputs(path: Path, passed: frozenset[Path], unreadable: list[OSError]) -> Iterator[Path]:
    """Lists the input files. It follows links, except back into a folder in `passed`, and leaves hidden names out."""
    if not path.is_dir():
        yield path
        return
    passed |= {path.resolve()}
    try:
        entries = sorted((each.is_dir(), each) for each in path.iterdir() if not each.name.startswith("."))
    except OSError as error:
        unreadable.append(error)
        return
    for is_folder, each in entries:
        if not (is_folder and each.resolve() in passed):
            yield from _inputs(each, passed, unreadable)


def _pair_up(
    paths: tuple[str, ...], output_dir: Path, suffix: str | None, unreadable: list[OSError]
) -> list[tuple[str, str]]:
    """Outputs keep their place below the folder that holds all the inputs."""
    if "-" in paths:
        raise ValueError("a pipe cannot be part of a batch")
    given = [Path(os.path.abspath(path)) for path in paths]
    roots = [path if path.is_dir() else path.parent for path in given if path.exists()]
    root = os.path.commonpath(roots or [path.parent for path in given])
    targets: dict[Path, tuple[Path, str]] = {}
    outputs = frozenset([output_dir.resolve()])
    for path in dict.fromkeys(found for each in given for found in _inputs(each, outputs, unreadable)):
        ending = suffix or (path.suffix if path.suffix.lower() in SUFFIXES else ".wav")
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


def run_batch(files: Selection, task: Task, suffix: str | None, protected: tuple[str, ...]) -> int:
    unreadable: list[OSError] = []
    pairs = _pair_up(files.paths, Path(os.path.abspath(files.output_dir or ".")), suffix, unreadable)
    for error in unreadable:
        say(describe(error))
    if not pairs:
        raise ValueError(f"there are no files in {', '.join(files.paths)}")
    inputs = {os.path.realpath(path) for path in (*protected, *(path for path, _ in pairs))}
    for _, output in pairs:
        if os.path.realpath(output) in inputs:
            raise ValueError(f"the output {output} is also an input; choose another --output-dir")
    for output, count in Counter(output for _, output in pairs).items():
        if count > 1:
            raise ValueError(f"{count} inputs would all be written as {output}; rename one")
    remove_leftovers(*(output for _, output in pairs))
    due = [pair for pair in pairs if files.force or not os.path.isfile(pair[1])]
    runner = on_cluster if files.scheduler else in_processes if files.jobs > 1 else in_turn
    task, statuses = files.with_threads(task, len(due)), Counter[int]()
    with progress_bar(f"{len(due)} files") as advance, closing(runner(task, due, files)) as results:
        for (path, output), report in results:
            if report.status == FAILED:  # its worker may have died
                remove_leftovers(output)
            report.show(os.path.relpath(path) if Path(path).is_relative_to(Path.cwd()) else path)
            statuses[report.status] += 1
            advance(statuses.total(), len(due))
    failed = statuses[FAILED] + len(unreadable)
    say(f"{len(due) - statuses[FAILED]} written, {len(pairs) - len(due)} skipped as done, {failed} failed", prefix="")
    return FAILED if failed else DAMAGED if statuses[DAMAGED] else 0
