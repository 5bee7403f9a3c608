import importlib.util
import os
import re
import subprocess
import sys

import soundfile
from support import ROOT, unavailable


def demo(name, *arguments, folder):
    (folder / "sounddevice.py").write_text("raise OSError")  # so that no real microphone is opened
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": str(folder)}
    command = [sys.executable, ROOT / "demos" / name, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_live_tiling(tmp_path):
    if not importlib.util.find_spec("pyqtgraph"):
        unavailable("the window extra is not installed")
    assert "1.0 s" in demo("live_tiling.py", "--duration", 1, "--save", "w.png", folder=tmp_path)
    assert (tmp_path / "w.png").stat().st_size > 10_000


def test_embedded_link(tmp_path):
    text = demo("embedded_link.py", "--duration", 2, "--loss", 0.2, "--output", "heard.wav", folder=tmp_path)
    heard, rate = soundfile.read(tmp_path / "heard.wav")
    assert len(heard) > 1.9 * rate and heard.std() > 0.01
    assert re.search(
        r"bit rate +[23]\d\.\d kbit/s(.|\n)*latency(.|\n)*concealed packets +[1-9](.|\n)*decoder memory", text
    )


def test_papers(data, tmp_path):
    assert "3.51 (3.51)" in demo("papers.py", data, "--output-dir", "new/figures", folder=tmp_path)
    assert len(list(tmp_path.glob("new/figures/figure-*.png"))) == 5


def test_image_partition(tmp_path):
    cosines, _, blocks = map(float, re.findall(r"PSNR ([\d.]+)", demo("image_partition.py", folder=tmp_path)))
    assert cosines > blocks


def test_ecg_frames(data, tmp_path):
    text = demo("ecg_frames.py", data / "signals/ecg100.wav", "--seconds", 30, "--iterations", 2, folder=tmp_path)
    scores = {line[:20].strip(): float(line.split()[-4]) for line in text.splitlines()[1:]}
    assert scores["frame (d)"] > scores["block DCT"] + 5 and len(list(tmp_path.glob("*.png"))) == 2
