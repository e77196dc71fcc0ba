"""How many processors this process may really use."""

import math
import os
from contextlib import suppress
from pathlib import Path, PurePosixPath

_QUOTA_FILES = {"": ["cpu.max"], "cpu": ["cpu.cfs_quota_us", "cpu.cfs_period_us"]}
"""By controller: cgroup v2 has none, and v1 a folder for each."""


def _groups(membership: Path, controller: str) -> list[PurePosixPath]:
    """This process's group and all above it, since a quota on any of them holds."""
    with suppress(OSError, ValueError):
        for line in membership.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(","):
                group = PurePosixPath(path.lstrip("/"))
                return [group, *group.parents]
    return [PurePosixPath()]


def usable_cpus(cgroup: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> int:
    """The affinity mask, cut down by a container's or a service's CPU quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for controller, files in _QUOTA_FILES.items():
        for group in _groups(membership, controller):
            with suppress(OSError, ValueError):  # No such controller, or "max".
                quota, period = map(int, " ".join((cgroup / controller / group / n).read_text() for n in files).split())
                count = min(count, math.ceil(quota / period)) if quota > 0 else count
    return count
