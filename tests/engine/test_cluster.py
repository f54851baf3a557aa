"""A real scheduler and two worker processes, on loopback. The tests share them, and the last ones kill them."""

import json
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pytest
from distributed import Client

from dgplan import api
from dgplan.engine.parallel import cluster, connection
from dgplan.engine.parallel.cluster import WorkerPool
from dgplan.engine.parallel.connection import ClusterError, check_cluster
from dgplan.errors import InputError, spelling_flags
from dgplan.settings import Deadline, OutOfTimeError, Settings
from tests.batch_cases import case_processes, has_ended, wait_for, write_case
from tests.cluster_work import halve, refuse_gap, until_cancelled
from tests.engine.random_lifetimes import oracles_everywhere
from tests.engine.switching_cases import home
from tests.engine.test_oracles import LIFETIME
from tests.small_cases import UNCERTAIN_DEMAND, assert_plan, case, near

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
ROOT = Path(__file__).parents[2]
DEMAND = case(UNCERTAIN_DEMAND, "limits: {penetration: {share: 1, of: [gas]}}")
"""The limit never binds. It rules out the merit order, so that every dispatch is sent."""


@dataclass
class Cluster:
    address: str
    client: Client
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]

    def ask(self, function):
        """Each worker's answer."""
        return list(self.client.run(function).values())

    def pieces_done(self):
        return self.ask(lambda dask_worker: dask_worker.state.executed_count)

    def held(self):
        return self.ask(lambda dask_worker: [key for key in dask_worker.data if key.startswith("dgplan-copy")])

    def busy_threads(self):
        return self.ask(lambda dask_worker: len(dask_worker.active_threads))

    def is_working(self):
        return "dgplan-work" in str(self.ask(lambda dask_worker: list(dask_worker.active_threads.values())))

    def pool(self, shared=None, **settings):
        return closing(WorkerPool(Settings(scheduler=self.address, **settings), shared))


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
        with Client(address, set_as_default=False, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            yield Cluster(address, client, processes[0], processes[1:])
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
    assert not result.notices
    wait_for(lambda: running.held() == [[], []])


def test_a_search_by_true_cost_runs_on_the_workers(running):
    """Three weeks of cheap nights have too many binaries for a MILP."""
    document = home(0, "plain", steps=504, existing=0, lifetime=1, units={"pack": {"size": 5, "cost": 200, "count": 1}})
    result = api.solve(document, scheduler=running.address)
    assert result.status == "unproved"
    assert not any("on this machine" in notice for notice in result.notices)
    assert api.evaluate(document, result.plan, jobs=1).expected_cost == near(result.expected_cost)


@pytest.mark.parametrize("verb", [api.solve, partial(api.frontier, points=3)])
def test_the_oracles_solve_their_blocks_on_the_cluster(running, verb):
    document, before = case(*LIFETIME, "horizon: {years: 12}"), sum(running.pieces_done())
    places = {"scheduler": running.address}, {"jobs": 1}
    with oracles_everywhere():
        there, here = (verb(document, gap=0.005, method="decomposed", **where) for where in places)
    assert sum(running.pieces_done()) > before + 3
    assert there.status == "optimal"
    assert there.expected_cost == pytest.approx(here.expected_cost, rel=0.005)


def test_an_excused_baseline_is_found_on_the_cluster_and_serves_its_points(running):
    """The cap holds the safest plan to 30 kW, which cost 48 on average."""
    document = case(DEMAND, "baseline: {buy: gas}\nlimits: {emissions: 30}\ntechnologies: {gas: {emissions: 1000}}")
    result = api.frontier(document, points=3, gap=1e-6, method="decomposed", scheduler=running.address)
    assert [plan["expected_cost"] for plan in (result.baseline, *result.points)] == near([44, 44, 46, 48])


def test_one_small_model_says_that_it_was_solved_here(running):
    result = api.solve(DEMAND, scheduler=running.address)
    assert_plan(result, 44, gas=20)
    (notice,) = result.notices
    assert all(words in notice for words in ("on this machine", "extensive form", "Set method to decomposed"))


def test_the_notice_follows_from_what_ran(running):
    """A sweep of small cases solves each as one model. A given plan needs only blocks, which are all sent."""
    swept = api.sweep(DEMAND, "technologies.gas.capex", [1], scheduler=running.address)
    assert "extensive form" in swept.notices[-1]
    assert not api.evaluate(DEMAND, swept.rows[0]["plan"], scheduler=running.address).notices
    assert "merit order" in api.evaluate(case(UNCERTAIN_DEMAND), [], scheduler=running.address).notices[-1]


def test_a_call_leaves_no_client_and_no_changed_logger(running):
    def state():
        clients = running.client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.clients))
        return {name for name in clients if "worker" not in name}, logging.getLogger("distributed.client").level

    before = state()
    api.evaluate(DEMAND, [], scheduler=running.address)
    wait_for(lambda: state() == before, 10)


@pytest.mark.parametrize(("spells_flags", "key"), [(False, "gap"), (True, "--gap")])
def test_a_worker_names_arguments_as_its_caller_does(running, spells_flags, key):
    with running.pool() as pool, spelling_flags(spells_flags), pytest.raises(InputError) as refused:
        list(pool.map_unordered(refuse_gap, [2], Deadline()))
    assert refused.value.faults[0].key == key


def test_another_version_and_a_fault_on_a_worker_are_named(running, monkeypatch):
    with running.pool() as pool:
        with pytest.raises(ClusterError, match=r"A worker failed \(TypeError"):
            list(pool.map_unordered(halve, ["wide"], Deadline()))
        monkeypatch.setattr(cluster, "__version__", "0.0.1")
        with pytest.raises(ClusterError, match=r"this machine has 0\.0\.1"):
            list(pool.map_unordered(refuse_gap, [0], Deadline()))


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


def test_work_is_spread_over_the_workers_and_stops_when_it_is_given_up(running):
    deadline = Deadline()
    with running.pool("shared") as pool, ThreadPoolExecutor() as threads:
        waiting = threads.submit(list, pool.map_unordered(until_cancelled, [None] * 2, deadline))
        wait_for(lambda: running.busy_threads() == [1, 1])
        deadline.cancelled = True
        assert isinstance(waiting.exception(), OutOfTimeError)
        wait_for(lambda: not any(running.busy_threads()), 10)


def test_work_stops_at_the_clients_deadline_whenever_it_began(running):
    """The tasks are sent with ten minutes to go, as one is that Dask starts again after a worker is lost."""
    deadline = Deadline(600)
    with running.pool(jobs=1) as pool, ThreadPoolExecutor() as threads:
        waiting = threads.submit(list, pool.map_unordered(until_cancelled, [None] * 2, deadline))
        wait_for(running.is_working)
        assert sum(map(len, running.client.processing().values())) == 1
        deadline.limit = 0
        assert waiting.result() == [(0, None), (1, None)]


def test_work_stops_when_its_client_goes(running):
    with running.pool() as pool, ThreadPoolExecutor() as threads:
        waiting = threads.submit(list, pool.map_unordered(until_cancelled, [None], Deadline()))
        wait_for(running.is_working)
        pool.close()
        assert "has stopped answering" in str(waiting.exception())
    wait_for(lambda: not any(running.busy_threads()), 10)


def test_workers_are_lost_one_by_one(running, tmp_path, monkeypatch, capfd):
    first, second = running.workers
    rounds = []

    def kill_midway(progress):
        rounds.append(progress.round)
        if progress.round == 1 and rounds.count(1) == 1:
            first.send_signal(signal.SIGSTOP)  # So that it dies with blocks in hand.
            threading.Timer(0.3, first.kill).start()

    result = api.solve(DEMAND, gap=1e-6, method="decomposed", scheduler=running.address, progress=kill_midway)
    assert_plan(result, 44, gas=20)
    assert max(rounds) > 1
    assert first.wait(10) == -9

    monkeypatch.setattr(connection, "WORKER_SECONDS", 0.1)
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
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.2)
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
        check_cluster(address)


def test_the_extra_is_named_when_dask_is_absent(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"dgplan\[cluster\]"):
        check_cluster("tcp://127.0.0.1:1")
