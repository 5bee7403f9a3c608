"""Runs a command's task on one file, or on many."""

import os
from pathlib import Path

import click

from streambb._core.atomic import check_output

from .report import progress_bar
from .task import Selection, Task, attempt


class Files(Selection):
    def run(
        self,
        task: Task,
        suffix: str | None,
        extras: tuple[str | None, ...] = (),
        protected: tuple[str, ...] = (),
        has_output: bool = True,
    ) -> int:
        """`suffix` is that of a batch's outputs; None keeps each input's. `extras` are side outputs."""
        named = [extra for extra in extras if extra]
        if self.output_dir is not None:
            if named:
                raise click.UsageError(f"{named[0]} would be written for every input; leave it out with --output-dir")
            from .batch import run_batch  # multiprocessing is slow to load

            return run_batch(self, task, "." + self.suffix.lstrip(".") if self.suffix else suffix, protected)
        if self.suffix or self.scheduler or self.jobs > 1:
            raise click.UsageError("--format, --jobs and --scheduler need --output-dir")
        if len(self.paths) != 1 + has_output:
            wanted = "an input and an output" if has_output else "one input"
            raise click.UsageError(f"give {wanted}, or any number of inputs with --output-dir")
        path, output = self.paths[0], self.paths[1] if has_output else ""
        outputs = [output, *named] if has_output else named
        if outputs.count("-") > 1:
            raise click.UsageError("only one output can go to standard output")
        if has_output and output == "-" and os.isatty(1):
            raise click.UsageError("standard output is a terminal; name a file, or pipe it")
        for index, each in enumerate(outputs):
            check_output(each, self.force, [path, *protected, *outputs[:index]])
        with progress_bar(Path(path).name, wanted="-" not in outputs or not os.isatty(1)) as advance:
            report = attempt(self.with_threads(task), path, output, advance)
        report.show(path)
        return report.status
