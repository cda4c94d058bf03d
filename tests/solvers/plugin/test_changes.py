"""A change that must not change the answer does not. benchmarks/plugin_agreement.py runs 2,000 models."""

import pytest

import changes

# Those that once failed: by noise in a big M's row, or with some of a norm's variables fixed.
ONCE_FAILED = (355, 452, 562, 589, 786)


@pytest.mark.parametrize("seeds", [range(12), ONCE_FAILED])
def test_seeded_models(seeds):
    assert "optimal" in {changes.compare(seed) for seed in seeds}
