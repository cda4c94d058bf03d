"""The time and peak memory of a whole command."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

RWW = [str(Path(sysconfig.get_path("scripts")) / "rww")]

# A small go-between, because a child starts out with its parent's peak memory.
_MEASURE = """
import os, resource, subprocess, sys, time
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
began = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def run(command: list[str], folder: Path, status: int = 0, **environment: str) -> tuple[float, float]:
    """Seconds and bytes."""
    done = subprocess.run(
        [sys.executable, "-c", _MEASURE, *command],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, done.stderr
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024)


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"
