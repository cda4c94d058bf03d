import compileall
import os
import signal
import subprocess
from contextlib import ExitStack, suppress

import pytest
from hypothesis import HealthCheck, settings

from rww_models import paper_example
from rww_solvers.cli.precompiling import compile_kernels
from rww_solvers.jit.compiling import compile_timer

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=80,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell starts a background job with SIGINT ignored, and the processes that tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    if not hasattr(session.config, "workerinput"):  # once, before any workers start
        compile_kernels()
        # Where Python may write no bytecode, each process that a test starts would parse the source anew.
        for package in ("rww_models", "solvers"):
            compileall.compile_dir(session.config.rootpath / package, quiet=1)


@pytest.fixture(scope="session", autouse=True)
def rww_compile_leaves_nothing_out():
    waits = []
    with compile_timer(lambda seconds: waits.append(seconds)):
        yield
    assert not waits, "a test needed a kernel, or types for one, that `rww compile` does not compile"


@pytest.fixture(scope="session")
def paper():
    return paper_example()


@pytest.fixture
def launch():
    """`subprocess.Popen`, for a process that must not outlive the test. Nor do its children."""

    def kill_group(process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    def launch(command, **options):
        process = stack.enter_context(subprocess.Popen(command, text=True, start_new_session=True, **options))
        stack.callback(kill_group, process)
        return process

    with ExitStack() as stack:
        yield launch
