"""The processor quota of a container or a service on Linux, which may see more cores than it can use."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def _lines(path: Path) -> list[str]:
    return path.read_text(errors="surrogateescape").splitlines()


def _unescaped(field: str) -> PurePosixPath:
    return PurePosixPath(re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), field))


def _groups(root: Path) -> Iterator[Path]:
    """The folder of this process's group, and of each one above it that is mounted, in both versions of cgroups."""
    own = {}
    for _, controllers, path in (line.split(":", 2) for line in _lines(root / "proc/self/cgroup")):
        if not controllers or "cpu" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _lines(root / "proc/self/mountinfo"):
        mount, (kind, *_, options) = (half.split(" ") for half in line.split(" - ", 1))
        if kind in own and (kind == "cgroup2" or "cpu" in options.split(",")):
            top, point = map(_unescaped, mount[3:5])
            below = own[kind].relative_to(top) if own[kind].is_relative_to(top) else PurePosixPath()
            yield from (root / point.relative_to("/") / each for each in (below, *below.parents))


def _quota_of(group: Path) -> float:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # "max" means none
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf


def quota(root: Path = Path("/")) -> float:
    """In cores; infinite if there is none. The tightest one counts."""
    groups = [root / "sys/fs/cgroup", root / "sys/fs/cgroup/cpu"]  # the usual places, for a sandbox that hides /proc
    with suppress(OSError, ValueError):
        groups += _groups(root)
    return min(map(_quota_of, set(groups)))
