"""`streambb view` in headless Chromium: an hour of stereo, the delay of the live picture, and a long live run.

python benchmarks/viewer.py hour | delay | long [MINUTES]
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import soundfile
from common import recordings, table
from viewing import Tab, chromium, viewer

RATE = 48_000
SPANS = (0.01, 0.5, 2, 4, 8, 15, 40, 120, 600, 1800)  # seconds in view
# Counts the pixels that are not black in a strip of the picture, which is given in fractions of its size.
LIT = """(([x, y, width, height], least) => {
    const part = document.querySelector('.picture'), [w, h] = [part.offsetWidth, part.offsetHeight];
    const strip = new OffscreenCanvas(Math.ceil(width * w), Math.ceil(height * h)).getContext('2d');
    strip.drawImage(document.querySelector('canvas'), -Math.floor(part.offsetLeft + x * w), -part.offsetTop - y * h);
    const { data } = strip.getImageData(0, 0, strip.canvas.width, strip.canvas.height);
    return data.filter((value, k) => k % 4 === 0 && value > least).length;
})"""


def music() -> np.ndarray:
    return np.concatenate([x for x, _ in recordings("music/*.flac", mono=False).values()])


def write_looped(path: Path, x: np.ndarray, seconds: float) -> None:
    with soundfile.SoundFile(path, "w", RATE, x[0].size, "PCM_16") as file:
        for start in range(0, int(seconds * RATE), len(x)):
            file.write(x[: int(seconds * RATE) - start])


def peak_megabytes(process: subprocess.Popen) -> float:
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1e3


def zoom_seconds(tab: Tab, span: float, rng: np.random.Generator, **more: object) -> float:
    start, before = rng.uniform(0, 3600 - span), time.perf_counter()
    tab.show(time=(start, start + span), **more)
    return time.perf_counter() - before


def hour(folder: Path) -> None:
    rows, zooms, rng = [], {}, np.random.default_rng(0)
    for name in ("hour.wav", "hour.flac"):
        write_looped(path := folder / name, music(), 3600)
        before = time.perf_counter()
        subprocess.run(["sox", path, "-n", "spectrogram", "-x", "1200", "-o", folder / "sox.png"], check=True)
        sox = time.perf_counter() - before
        with chromium() as browser:
            before = time.perf_counter()
            with viewer(path) as process:
                tab = Tab(browser, process.address)
                tab.until(f"{LIT}([0, 0.95, 1, 0.04], 60) > 100")
                first = time.perf_counter() - before
                tab.until(f"{LIT}([0.98, 0.95, 0.02, 0.04], 60) > 20")
                draft = time.perf_counter() - before
                early = [zoom_seconds(tab, span, rng) for span in SPANS[:8]]
                tab.press("0").sharp(600)
                whole = time.perf_counter() - before
                late = [[zoom_seconds(tab, span, rng) for _ in range(8)] for span in SPANS]
                bands = [
                    zoom_seconds(tab, span, rng, hertz=(1000 + 20 * k, 1300 + 20 * k)) for k, span in enumerate(SPANS)
                ]
                rows.append((name, first, draft, whole, sox, sox / first, peak_megabytes(process)))
                assert not tab.errors, tab.errors
        zooms |= {
            f"{name}, median": np.median(late, axis=1),
            f"{name}, worst": np.max(late, axis=1),
            f"{name}, to a band of 300 Hz": bands,
            f"{name}, before the picture is done": early,
        }
        path.unlink()
    table(("File", "First picture, s", "Whole draft", "All computed", "SoX", "SoX over first", "Peak MB"), rows, 1)
    table(("Seconds to a sharp zoom", *(f"{span:g} s" for span in SPANS)), [(k, *v) for k, v in zooms.items()])


# Notes when the right edge of the picture lights up. A copy of `parec` on the same source notes when the sound came.
WATCH = f"""window.lit = [];
let before = false;
new MutationObserver(() => {{
    const now = {LIT}([0.97, 0.4, 0.03, 0.002], 120) > 0;
    if (now && !before) requestAnimationFrame(() => lit.push(Date.now() / 1000));
    before = now;
}}).observe(document.querySelector('canvas'), {{ attributeFilter: ['aria-busy'] }});"""
LISTEN = """import subprocess, sys, time
import numpy as np
parec = ["parec", "--raw", "--format=float32le", "--channels=1", "--rate=48000", "--latency-msec=5"]
with subprocess.Popen(parec, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as sound:
    last = 0
    while block := sound.stdout.read(4 * 96):
        if np.abs(np.frombuffer(block, "f4")).max() > 0.2 and time.time() > last + 1:
            print(last := time.time(), flush=True)
"""


def bursts(seconds: int) -> np.ndarray:
    """Quiet music, with 50 ms of loud noise about every two seconds."""
    rng = np.random.default_rng(0)
    x = np.resize(0.02 * music()[:, 0], seconds * RATE)
    for start in (RATE * (np.arange(4, seconds - 1, 2) + rng.uniform(0, 0.3, (seconds - 4) // 2))).astype(int):
        x[start : start + RATE // 20] = rng.uniform(-0.5, 0.5, RATE // 20)
    return x


def live_run(folder: Path, seconds: int, *options: object) -> tuple[np.ndarray, list[tuple[float, ...]]]:
    """The delay of each burst in ms, and each minute's megabytes: the server, the page's objects, and its process."""
    soundfile.write(folder / "mic.wav", bursts(seconds + 10), RATE)
    with chromium() as browser, viewer("--rate", RATE, *options, microphone=folder / "mic.wav") as process:
        server = next(each for each in psutil.Process(process.pid).children() if "streambb" in each.cmdline())
        with subprocess.Popen([sys.executable, "-c", LISTEN], env=server.environ(), stdout=subprocess.PIPE) as listener:
            tab, memory = Tab(browser, process.address), []
            tab.page.evaluate(f"() => {{ {WATCH} }}")
            tools, system = tab.page.context.new_cdp_session(tab.page), browser.new_browser_cdp_session()
            for left in range(seconds, 0, -60):
                tab.page.wait_for_timeout(1000 * min(left, 60))
                tools.send("HeapProfiler.collectGarbage")
                heap = tools.send("Runtime.getHeapUsage")
                processes = system.send("SystemInfo.getProcessInfo")["processInfo"]
                renderer = max(psutil.Process(p["id"]).memory_info().rss for p in processes if p["type"] == "renderer")
                sizes = server.memory_info().rss, heap["usedSize"] + heap["backingStorageSize"], renderer
                memory.append(tuple(size / 1e6 for size in sizes))
            lit = np.array(tab.page.evaluate("lit"))
            listener.terminate()
            heard = np.array(listener.stdout.read().split(), float)
            assert not tab.errors and "dropped" not in tab.text("status"), (tab.errors, tab.text("status"))
    heard = heard[(heard > lit[0] - 1) & (heard < lit[-1])]
    return 1000 * (lit[np.searchsorted(lit, heard)] - heard), memory


def delay(folder: Path) -> None:
    rows = []
    for bound, options in ((100, ()), (20, ("--latency-ms", 20)), (100, ("--channels", 2)), (132, ("--denoise",))):
        delays, _ = live_run(folder, 40, *options)
        rows.append(
            (" ".join(map(str, options)) or "none", bound, np.median(delays), delays.max(), np.median(delays) / bound)
        )
    table(("Options", "Bound, ms", "Median delay, ms", "Worst", "Median over the bound"), rows)


def long(folder: Path, minutes: str = "10") -> None:
    delays, memory = live_run(folder, 60 * int(minutes), "--record", folder / "take.wav")
    rows = [
        (minute, *sizes, np.median(part), part.max())
        for minute, (sizes, part) in enumerate(zip(memory, np.array_split(delays, len(memory))), 1)
    ]
    table(("Minute", "Server, MB", "Page's objects", "Page's process", "Median delay, ms", "Worst"), rows, 0)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not shutil.which("chromium"):
        sys.exit(__doc__ + "\nIt needs Debian's chromium, sox and the virtual sound card.")
    with tempfile.TemporaryDirectory() as temporary:
        {"hour": hour, "delay": delay, "long": long}[sys.argv[1]](Path(temporary), *sys.argv[2:])
