import os
import shutil
import signal
import subprocess

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "agg")

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from support import DATA, unavailable

from streambb._denoising.rnnoise import unsupported_system
from streambb._engine.scoring import usable_kernels

# A script's background job starts with SIGINT ignored. The commands under test would inherit that, and miss Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)

collect_ignore = ["browser", "calls"]  # `make test-browser` and `make test-calls` run those

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=30, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=2000)
settings.register_profile("few", settings.get_profile("seeded"), max_examples=12)
settings.load_profile(os.environ.get("STREAMBB_EXAMPLES", "seeded"))


@pytest.fixture(scope="session")
def data():
    if not (DATA / "signals").is_dir():
        unavailable(f"no recordings in {DATA}; set STREAMBB_DATA")
    return DATA


@pytest.fixture(scope="session")
def grea(data):
    return np.loadtxt(data / "signals/grea.txt")


@pytest.fixture(params=usable_kernels())
def kernel(request, monkeypatch):
    monkeypatch.setenv("STREAMBB_SIMD", request.param)
    return request.param


@pytest.fixture
def ffmpeg(tmp_path):
    """Runs it in the test's folder, and returns what it prints."""
    if not shutil.which("ffmpeg"):
        unavailable("ffmpeg is not installed")

    def call(*arguments):
        command = ["ffmpeg", "-nostdin", "-v", "fatal", "-y", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, stdout=subprocess.PIPE, check=True).stdout

    return call


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """A test of `voice` skips on a system that pyrnnoise has no library for, also if a command meets that."""
    try:
        return (yield)
    except (ImportError, AssertionError) as error:
        if (system := unsupported_system()) and "no RNNoise library" in str(error):
            unavailable(f"pyrnnoise has no library for {system}")
        raise
