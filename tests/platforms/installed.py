"""Runs the tests that suit an installed wheel, on any system. Its arguments go to pytest."""

import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]
# These read the checkout, or run its manual in a POSIX shell.
LEFT_OUT = ("platforms", "test_architecture.py", "commands/test_docs.py", "commands/test_manual.py")

if __name__ == "__main__":
    options = ["-n", "auto", "--dist", "worksteal", "-q", "-m", "not slow"]
    sys.exit(pytest.main([*options, *(f"--ignore={TESTS / name}" for name in LEFT_OUT), *sys.argv[1:], str(TESTS)]))
