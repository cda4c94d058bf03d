import pytest
from hypothesis import HealthCheck, settings

from rww_models import paper_example

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=80,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def paper():
    return paper_example()
