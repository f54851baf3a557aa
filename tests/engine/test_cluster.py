"""A real scheduler and two worker processes, on loopback. The tests share them, and the last ones kill them."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pytest

from dgplan import api
from dgplan.engine.parallel import cluster
from dgplan.engine.parallel.cluster import ClusterError, Crew, connect
from dgplan.errors import InputError
from dgplan.settings import Deadline, OutOfTimeError, Settings
from tests.batch_cases import case_processes, has_ended, until_cancelled, wait_for, write_case
from tests.small_cases import UNCERTAIN_DEMAND, assert_plan, case, near

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
ROOT = Path(__file__).parents[2]
DEMAND = case(UNCERTAIN_DEMAND)


@dataclass
class Cluster:
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]

    def ask(self, function):
        """Each worker's answer."""
        return list(connect(self.address).run(function).values())

    def pieces_done(self):
        return self.ask(lambda dask_worker: dask_worker.state.executed_count)

    def held(self):
        return self.ask(lambda dask_worker: [key for key in dask_worker.data if key.startswith("dgplan-held")])


def start(folder, program, *arguments):
    command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *arguments]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    return subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    named = ["--scheduler-file", str(folder / "scheduler.json")]
    processes = [start(folder, "scheduler", "--port", "0", *named)]
    try:
        processes += [start(folder, "worker", "--no-nanny", "--nthreads", "1", *named) for _ in range(2)]
        wait_for(lambda: (folder / "scheduler.json").exists() and (folder / "scheduler.json").read_text().endswith("}"))
        address = json.loads((folder / "scheduler.json").read_text())["address"]
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(cluster, "WORKER_SECONDS", 60)
            connect(address).wait_for_workers(2, timeout=60)
        yield Cluster(address, processes[0], processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_blocks_run_on_both_workers_which_keep_the_template(running):
    before, held = running.pieces_done(), set()

    def watch(_):
        held.update(key for keys in running.held() for key in keys)

    result = api.solve(DEMAND, gap=1e-6, method="decomposed", scheduler=running.address, progress=watch)
    assert_plan(result, 44, gas=20)
    assert all(now > then + 3 for now, then in zip(running.pieces_done(), before, strict=True))
    assert len(held) == 2
    wait_for(lambda: running.held() == [[], []])


def test_one_small_model_says_that_it_was_solved_here(running):
    result = api.solve(DEMAND, scheduler=running.address)
    assert_plan(result, 44, gas=20)
    assert "solved here" in " ".join(result.notices)


def test_frontier_points_are_sent_whole(running):
    """Under a CVaR of c the plan buys x = (180 - c) / 2, at a mean of 36 + 0.4x. No CVaR is below 60."""
    stages = set()
    options = {"gap": 1e-6, "scheduler": running.address, "progress": lambda progress: stages.add(progress.stage)}
    spaced = api.frontier(DEMAND, points=5, method="decomposed", **options)
    assert [point["expected_cost"] for point in spaced.points] == near([44, 48, 52, 56, 60])
    assert "3 more points, on the cluster" in stages
    limited = api.frontier(DEMAND, limits=[120, 100, 80, 50], **options)
    assert [point["expected_cost"] for point in limited.points] == near([48, 52, 56])
    assert "the first limit that is out of reach" in " ".join(limited.notices)


def test_batch_cases_run_on_both_workers_from_the_command_line(running, tmp_path):
    write_case(tmp_path / "a.yaml")
    write_case(tmp_path / "b.yaml", "technologies: {gas: {max: 4}}")
    command = [sys.executable, "-c", "from dgplan.cli.main import run; run()", "batch", ".", "--json", "--no-report"]
    with ThreadPoolExecutor() as pool:
        ran = pool.submit(subprocess.run, [*command, "--scheduler", running.address], cwd=tmp_path, capture_output=True)
        wait_for(lambda: all(case_processes(worker.pid) for worker in running.workers))
        (tmp_path / "load.csv").unlink()
    assert (ran.result().returncode, ran.result().stderr) == (0, b"")
    assert [each["expected_cost"] for each in json.loads(ran.result().stdout)["cases"]] == near([10, 22])
    assert api.open_result(tmp_path / "results/batch/b").expected_cost == near(22)


def test_work_that_is_given_up_stops_on_the_worker(running):
    deadline = Deadline()
    with closing(Crew(Settings(scheduler=running.address), None)) as crew, ThreadPoolExecutor() as pool:
        waiting = pool.submit(list, crew.each(until_cancelled, [None], deadline))
        wait_for(
            lambda: "dgplan-work" in str(running.ask(lambda dask_worker: list(dask_worker.active_threads.values())))
        )
        deadline.cancelled = True
        assert isinstance(waiting.exception(), OutOfTimeError)
    wait_for(lambda: not any(running.ask(lambda dask_worker: len(dask_worker.active_threads))), 10)


def test_workers_are_lost_one_by_one(running, tmp_path, monkeypatch, capfd):
    first, second = running.workers
    rounds = []

    def kill_midway(progress):
        rounds.append(progress.round)
        if progress.round == 1 and rounds.count(1) == 1:
            first.send_signal(signal.SIGSTOP)  # So that it dies with blocks in hand.
            threading.Timer(1, first.kill).start()

    result = api.solve(DEMAND, gap=1e-6, method="decomposed", scheduler=running.address, progress=kill_midway)
    assert_plan(result, 44, gas=20)
    assert max(rounds) > 1
    assert first.wait(10) == -9

    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.5)
    with ThreadPoolExecutor() as pool:
        batch = pool.submit(api.batch, write_case(tmp_path / "a.yaml"), tmp_path / "out", scheduler=running.address)
        (orphan,) = wait_for(lambda: case_processes(second.pid))
        second.kill()
    assert "has no workers" in batch.result().failed[0].message
    wait_for(lambda: has_ended(orphan))
    with pytest.raises(ClusterError, match="has no workers"):
        api.solve(DEMAND, scheduler=running.address)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("is_listening", [False, True])
def test_nothing_answers(monkeypatch, capfd, is_listening):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if is_listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            api.solve(DEMAND, scheduler=address)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("address", ["", "8786", "127.0.0.1:port", "pigeon://127.0.0.1:1"])
def test_what_is_not_an_address_is_refused(address):
    with pytest.raises(InputError, match="as the scheduler prints it"):
        connect(address)


def test_the_extra_is_named_when_dask_is_absent(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"dgplan\[cluster\]"):
        connect("tcp://127.0.0.1:1")
