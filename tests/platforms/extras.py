"""Checks that the README's install and the extra `all` resolve to wheels, for each system. It needs a package index.

`pip download --platform` judges markers by the machine that it runs on, so ours are judged here first.
"""

import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PYTHON = "3.13"
GLIBC = [f"manylinux_2_{minor}_" for minor in range(17, 40)] + ["manylinux2014_", "manylinux1_"]
# The markers sys_platform, platform_machine and platform_release, and the tags of the wheels that fit.
SYSTEMS = {
    "Windows": ("win32", "AMD64", "11", ["win_amd64"]),
    "Windows on ARM": ("win32", "ARM64", "11", ["win_arm64"]),
    "macOS 13, Intel": ("darwin", "x86_64", "22.6.0", ["macosx_13_0_x86_64"]),
    "macOS 15, Intel": ("darwin", "x86_64", "24.6.0", ["macosx_15_0_x86_64"]),
    "macOS 14, ARM": ("darwin", "arm64", "23.6.0", ["macosx_14_0_arm64"]),
    "macOS 15, ARM": ("darwin", "arm64", "24.6.0", ["macosx_15_0_arm64"]),
    "Linux, ARM": ("linux", "aarch64", "6.12.25+rpt-rpi-v8", [each + "aarch64" for each in GLIBC]),
    "Linux with musl": ("linux", "x86_64", "6.6.0-0-lts", ["musllinux_1_2_x86_64", "musllinux_1_1_x86_64"]),
}
# Here pip builds soxr from its source, and `all` is not promised: Qt has no wheel for musl, and Zarr's codecs none for
# Windows on ARM.
WITH_FEW_WHEELS = ("Windows on ARM", "Linux with musl")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
README_EXTRAS = re.search(r'pip install "\.\[(.*?)\]"', (ROOT / "README.md").read_text(encoding="utf-8"))[1]


def requirements(extras, system):
    markers = dict(zip(("sys_platform", "platform_machine", "platform_release"), SYSTEMS[system]))
    found = set(PROJECT["dependencies"])
    for each in (Requirement(line) for extra in extras for line in PROJECT["optional-dependencies"][extra]):
        if each.name == "streambb":
            found |= requirements(each.extras, system)
        elif each.marker is None or each.marker.evaluate(markers):
            each.marker = None
            found.add(str(each))
    return found


def what_is_missing(extras, system, folder):
    command = [sys.executable, "-m", "pip", "download", "-q", "--dest", folder, "--only-binary", ":all:"]
    command += ["--python-version", PYTHON, *(f"--platform={tag}" for tag in SYSTEMS[system][3])]
    wanted = requirements(extras.split(","), system) - ({"soxr"} if system in WITH_FEW_WHEELS else set())
    done = subprocess.run([*command, *sorted(wanted)], capture_output=True, text=True)
    return done.stderr[done.stderr.find("ERROR") :].partition("\n")[0][:150] if done.returncode else ""


def main():
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        for system in SYSTEMS:
            for extras in [README_EXTRAS] if system in WITH_FEW_WHEELS else [README_EXTRAS, "all"]:
                missing = what_is_missing(extras, system, folder)
                print(f"{system:16} {extras:10} {missing or 'resolves'}", flush=True)
                failed |= bool(missing)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
