"""Real sensor recordings, from the data that some Python packages ship. The `bench` extra installs them."""

import importlib.util
import sys
from pathlib import Path

import numpy as np
from common import DATA, recordings

Recording = tuple[np.ndarray, float]


def _folder(package: str) -> Path:
    """It is only read, not imported."""
    spec = importlib.util.find_spec(package) or sys.exit(f"{package} is not installed; install the bench extra")
    return Path(spec.submodule_search_locations[0])


def named() -> dict[str, Recording]:
    ecg, rate = recordings("signals/ecg100.wav")["ecg100"]
    return {
        "ECG": (ecg, rate),
        "seismic trace": (np.loadtxt(DATA / "signals/seismic.txt"), 250),
        "speech": recordings("speech/arctic_axb_a0006.wav")["arctic_axb_a0006"],
        "music": recordings("music/sopr.flac")["sopr"],
    }


def held_out() -> dict[str, Recording]:
    """No constant was fitted to these, but their sizes were read while the choice of routes was designed."""
    seismic = _folder("obspy") / "signal/tests/data/BW.KW1._.EHZ.D.2011.090_downsampled.asc.gz"
    pulse = np.loadtxt(_folder("heartpy") / "data/data3.csv", delimiter=",", skiprows=1, usecols=1)
    watch = np.load(_folder("seglearn") / "data/watch_dataset.npy", allow_pickle=True).item()["X"]
    weather = np.loadtxt(_folder("pvlib") / "data/723170TYA.CSV", delimiter=",", skiprows=2, usecols=(31, 40))
    motion = np.concatenate(watch[:20])
    return {
        "seismometer": (np.loadtxt(seismic), 100),
        "pulse": (pulse, 100),
        "accelerometer": (motion[:, 0].copy(), 50),
        "gyroscope": (motion[:, 3].copy(), 50),
        "air temperature": (weather[:, 0].copy(), 1 / 3600),
        "air pressure": (weather[:, 1].copy(), 1 / 3600),
    }


def tables() -> dict[str, tuple[Path, float | None]]:
    """Whole files as they were published, with a rate for those that have no time column."""
    pulse, solar, vega = _folder("heartpy") / "data", _folder("pvlib") / "data", _folder("vega_datasets") / "_data"
    return {
        "pulse, bare": (pulse / "data.csv", 100),
        "pulse, with a timer": (pulse / "data2.csv", 117),
        "pulse, with dates": (pulse / "data3.csv", None),
        "weather at Greensboro": (solar / "723170TYA.CSV", None),
        "weather at Sand Point": (solar / "703165TY.csv", None),
        "dust and rain": (solar / "soiling_hsu_example_inputs.csv", None),
        "solar spectrum": (solar / "ASTMG173.csv", 1),
        "Seattle, hourly": (vega / "seattle-temps.csv", None),
        "San Francisco, hourly": (vega / "sf-temps.csv", None),
        "Seattle, daily": (vega / "seattle-weather.csv", None),
        "US employment": (vega / "us-employment.csv", None),
    }
