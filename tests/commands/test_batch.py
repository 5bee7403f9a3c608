import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import psutil
import pytest
import soundfile
from support import COMMAND, needs_dask, not_on_windows, pcm, run


@pytest.fixture
def collection(tmp_path):
    for index in range(8):
        path = tmp_path / f"in/disc{index % 2}/take{index // 4}.{('wav', 'flac')[index // 2 % 2]}"
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, pcm(300_000, seed=index), 16_000)
    run("encode", "in", "--output-dir", "serial", cwd=tmp_path)
    return tmp_path


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def wait_for_partial_files(batch, folder, count):
    while len(list(folder.glob("out/*/.*.part"))) < count:
        assert batch.poll() is None, "the batch ended first"
        time.sleep(0.002)


def kill_a_worker_in_mid_file(batch, workers):
    """Each worker is suspended while it is examined, so that the one that is killed surely has a file half written."""
    while True:
        assert batch.poll() is None, "the batch ended first"
        for worker in workers():
            with suppress(psutil.Error):
                if not is_writing(worker):
                    continue
                worker.suspend()
                while worker.status() not in (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE):
                    time.sleep(0.001)
                if is_writing(worker):
                    return worker.kill()
                worker.resume()
        time.sleep(0.002)


def is_writing(process):
    return any(file.path.endswith(".part") for file in process.open_files())


def test_jobs_give_the_same_bytes_and_a_bad_file_stops_nothing(collection):
    (collection / "in/disc0/bad.wav").write_bytes(b"\x89PNG")
    done = run("encode", "in", "--output-dir", "out", "--jobs", 2, status=1, cwd=collection)
    assert "bad.wav: it is a PNG" in done.err and "8 written" in done.err
    assert (
        contents(collection / "out") == contents(collection / "serial")
        and (collection / "out/disc1/take0.wav.sbb").exists()
    )
    assert "8 skipped" in run("encode", "in", "--output-dir", "out", status=1, cwd=collection).err


@needs_dask
def test_a_cluster_gives_the_same_bytes_when_a_worker_is_killed(collection):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(collection / "dask")}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        workers = [psutil.Process(pid) for pid in client.run(os.getpid).values()]
        command = [*COMMAND, "encode", "in", "--output-dir", "out", "--scheduler", cluster.scheduler_address]
        with subprocess.Popen(command, cwd=collection) as batch:
            kill_a_worker_in_mid_file(batch, lambda: workers)
            assert batch.wait(100) == 0
    assert contents(collection / "out") == contents(collection / "serial")


def test_long_names_that_start_alike_and_files_named_one_by_one(tmp_path):
    names = [f"{'é' * 110}{k}.wav" for k in range(4)]
    for k, name in enumerate(names):
        soundfile.write(tmp_path / name, pcm(200_000 if k == 0 else 999), 16_000)
    done = run("denoise", *names, "--output-dir", "out", "--jobs", 2, cwd=tmp_path)
    assert done.err.endswith("\n4 written, 0 skipped as done, 0 failed\n") and "warning" not in done.err
    assert sorted(contents(tmp_path / "out")) == names


@not_on_windows("Windows lets few users make links")
def test_linked_folders_are_followed_once(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "elsewhere").mkdir()
    soundfile.write(tmp_path / "elsewhere/a.wav", pcm(999), 8000)
    (tmp_path / "in/link").symlink_to("../elsewhere")
    (tmp_path / "elsewhere/loop").symlink_to("../in")
    run("encode", "in", "--output-dir", "out", cwd=tmp_path)
    assert list(contents(tmp_path / "out")) == ["link/a.sbb"]


@not_on_windows("under Wine, psutil cannot see which files a process has open")
def test_a_killed_worker_costs_no_file(collection):
    with subprocess.Popen([*COMMAND, "encode", "in", "--output-dir", "out", "--jobs", "2"], cwd=collection) as batch:
        kill_a_worker_in_mid_file(batch, psutil.Process(batch.pid).children)
        assert batch.wait(100) == 0
    assert contents(collection / "out") == contents(collection / "serial")


@needs_dask
def test_a_relative_noise_file_on_a_cluster_and_a_lost_scheduler(collection):
    soundfile.write(collection / "noise.wav", pcm(8000), 16_000)
    (folder := collection / "dask").mkdir()
    dask, local = (
        [sys.executable, "-m", "dask"],
        ["--scheduler-file", "s.json", "--host", "127.0.0.1", "--no-dashboard"],
    )
    local += ["--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        for role in (["worker", "--no-nanny", "--nthreads", "1"], ["scheduler", "--port", "0"]):
            scheduler = stack.enter_context(subprocess.Popen([*dask, *role, *local], cwd=folder))
            stack.callback(scheduler.kill)
        while not ((folder / "s.json").exists() and (folder / "s.json").stat().st_size):
            assert scheduler.poll() is None
            time.sleep(0.05)
        options = ["--noise", "noise.wav", "--scheduler", json.loads((folder / "s.json").read_text())["address"]]
        run("denoise", "in/disc0/take0.wav", "--output-dir", "one", *options, cwd=collection)
        command = [*COMMAND, "denoise", "in", "--output-dir", "out", *options]
        batch = subprocess.Popen(command, cwd=collection, stderr=subprocess.PIPE, text=True)
        wait_for_partial_files(batch, collection, 1)
        scheduler.kill()
        (line,) = batch.communicate(timeout=100)[1].splitlines()
    assert batch.returncode == 1 and "lost the scheduler" in line and (collection / "one/take0.wav").exists()
