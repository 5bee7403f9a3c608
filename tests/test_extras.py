"""Where pyrnnoise is installed, and what is said where it cannot work."""

import importlib.metadata
import platform
import sys
import sysconfig

import pytest
from packaging.requirements import Requirement

import streambb as sbb
from streambb._denoising import rnnoise

# sys.platform, the machine, the release, the C library, and the name of the system if RNNoise cannot run on it.
SYSTEMS = [
    ("linux", "x86_64", "6.1.0-23-amd64", "glibc", ""),
    ("linux", "aarch64", "6.12.25+rpt-rpi-v8", "glibc", ""),
    ("linux", "riscv64", "6.6.0", "glibc", "Linux on riscv64"),
    ("linux", "x86_64", "6.6.0-0-lts", "", "Linux without glibc"),
    ("win32", "AMD64", "11", "", ""),
    ("win32", "ARM64", "11", "", "Windows on ARM"),
    ("darwin", "arm64", "23.6.0", "", "macOS 14 and older"),
    ("darwin", "arm64", "24.2.0", "", ""),
    ("darwin", "x86_64", "24.2.0", "", "Intel"),
]


@pytest.mark.parametrize(("system", "machine", "release", "libc", "unsupported"), SYSTEMS)
def test_voice_is_in_all_or_names_the_true_cause(monkeypatch, system, machine, release, libc, unsupported):
    markers = {"sys_platform": system, "platform_machine": machine, "platform_release": release, "extra": "all"}
    listed = map(Requirement, importlib.metadata.requires("streambb"))
    is_installed = any(each.name == "pyrnnoise" and each.marker.evaluate(markers) for each in listed)
    assert is_installed == (not unsupported or "glibc" in unsupported)  # no marker tells the C library

    rnnoise.load.cache_clear()
    monkeypatch.setitem(sys.modules, "pyrnnoise", None)
    monkeypatch.setattr(sys, "platform", system)
    for name, answer in {"machine": machine, "release": release, "libc_ver": (libc, "")}.items():
        monkeypatch.setattr(platform, name, lambda answer=answer: answer)
    monkeypatch.setattr(sysconfig, "get_platform", lambda: f"win-{machine.lower()}")
    with pytest.raises(ImportError, match=unsupported or "pip install pyrnnoise"):
        sbb.Denoiser(48_000, voice=True)
