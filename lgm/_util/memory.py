"""How much more memory this process may take."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

PROC, CGROUP = Path("/proc"), Path("/sys/fs/cgroup")


def resident() -> float:
    """Bytes that can be filled: what is free, within the limits of a container or a batch job."""
    system = _table(PROC / "meminfo")
    free = math.inf
    if "MemAvailable" in system:
        free = 1024 * (system["MemAvailable"] + system.get("SwapFree", 0))
    else:
        with suppress(AttributeError, ValueError, OSError):
            free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return max(min([free, *_control_groups()]), 0)


def addressable() -> float:
    """Bytes that can be reserved, filled or not, under `ulimit -v` and `ulimit -d`."""
    if sys.platform == "win32":
        return math.inf
    import resource

    used, room = _table(PROC / "self/status"), math.inf
    for kind, name in (resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData"):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            room = min(room, limit - 1024 * used.get(name, 0))
    return max(room, 0)


def spelt(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


def _control_groups() -> list[int]:
    """The room left in this process's group and in each one above it."""
    rooms = []
    for line in _lines(PROC / "self/cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers:
            root, names = CGROUP, ("max", "current")
        elif "memory" in controllers.split(","):
            root, names = CGROUP / "memory", ("limit_in_bytes", "usage_in_bytes")
        else:
            continue
        own = Path(path.lstrip("/"))
        for group in (root / each for each in (own, *own.parents)):
            with suppress(OSError, ValueError):  # no such group, or a limit of "max"
                limit, used = (int((group / f"memory.{name}").read_text()) for name in names)
                stat = _table(group / "memory.stat")
                # Cached files count as used, but are given up on demand.
                prefix = "total_" if controllers else ""
                cache = sum(stat.get(f"{prefix}{age}_file", 0) for age in ("active", "inactive"))
                rooms.append(limit - used + cache)
    return rooms


def _table(path: Path) -> dict[str, int]:
    rows = (line.replace(":", " ").split() for line in _lines(path))
    return {row[0]: int(row[1]) for row in rows if len(row) > 1 and row[1].isdecimal()}


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []
