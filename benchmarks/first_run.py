"""The manual's commands on a machine that has compiled nothing."""

import tempfile
from pathlib import Path

from .processes import RWW, run
from .sizes import sized
from .timing import overhead

ROOT = Path(__file__).parents[1]
COMMANDS = {
    "The README's `--confidence` command": "examples/plan.csv --price-history examples/prices.csv",
    "Four items with packs and lead times": "examples/demand.csv --holding-rate 0.2 --keep-prices "
    "--price-history examples/commodities.csv",
}


def main() -> None:
    for name, line in list(COMMANDS.items())[: sized(None, 1)]:
        command, times = [*RWW, "solve", *line.split(), "--confidence", "0.95"], []
        for _ in range(sized(5, 1)):
            with tempfile.TemporaryDirectory() as empty:
                first, second = (run(command, ROOT, NUMBA_CACHE_DIR=empty)[0] for _ in range(2))
            times.append((first, second, run(command, ROOT)[0]))
        first, second, compiled = map(min, zip(*times, strict=True))
        overhead(f"{name}: the first run, beside the second", first, second, 6)
        overhead("The same, beside a run after `rww compile`", first, compiled, 6)
