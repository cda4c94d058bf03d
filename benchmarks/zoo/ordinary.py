"""The zoo's models on seeds that had no part in the tuning, which used 1, 3 and 5."""

from itertools import product

from ..blocks import ours
from ..sizes import sized
from .models import MODELS, build
from .race import GAP, plain, report
from .styles import ByHand, WithBlocks

SECONDS = sized(20, 0.5)
SIZES, SEEDS = sized((((30, 12), (60, 18)), (2, 4, 6)), (((5, 5),), (2,)))
DEAREST = {"changeovers": -0.25, "trucks": -0.015, "carry_over": -0.005}


def main() -> None:
    ours(build("carry_over", WithBlocks, 15, 8), GAP, 1)  # loads the kernels
    print("| Model | Ours | The peer | Our cost | Our bound | Target |")
    for seed, size, name in product(SEEDS, SIZES, MODELS):
        found = ours(build(name, WithBlocks, *size, seed), GAP, SECONDS)
        theirs = plain(build(name, ByHand, *size, seed), SECONDS)
        report(f"{name}, {size[0]} × {size[1]}, seed {seed}", found, theirs, DEAREST.get(name, 0.002), 0.005)
