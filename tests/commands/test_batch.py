import os
import signal
import subprocess
import time

import pytest
import soundfile
from support import COMMAND, pcm, run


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


def test_jobs_give_the_same_bytes_and_a_bad_file_stops_nothing(collection):
    (collection / "in/disc0/bad.wav").write_bytes(b"\x89PNG")
    done = run("encode", "in", "--output-dir", "out", "--jobs", 2, status=1, cwd=collection)
    assert "bad.wav: it is a PNG" in done.err and "8 written" in done.err
    assert (
        contents(collection / "out") == contents(collection / "serial")
        and (collection / "out/disc1/take0.wav.sbb").exists()
    )
    assert "8 skipped" in run("encode", "in", "--output-dir", "out", status=1, cwd=collection).err


def test_a_cluster_gives_the_same_bytes_when_a_worker_is_killed(collection):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(collection / "dask")}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        worker = min(client.run(os.getpid).values())
        command = [*COMMAND, "encode", "in", "--output-dir", "out", "--scheduler", cluster.scheduler_address]
        with subprocess.Popen(command, cwd=collection) as batch:
            while batch.poll() is None and len(list(collection.glob("out/*/.*.part"))) < 2:
                time.sleep(0.002)
            os.kill(worker, signal.SIGKILL)
            assert batch.wait(100) == 0
    assert contents(collection / "out") == contents(collection / "serial")
