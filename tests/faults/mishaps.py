"""The faults. Each strikes, lasts a while, and is then repaired as an operator would; no worker is helped."""

import resource
import subprocess
import time
from contextlib import suppress

import psutil

from qualplan.broker.port import BrokerError
from tests.faults.rig import HEARTBEAT_SECONDS, LEASE_SECONDS
from tests.support.services import kill_tree, lives, wait_until

_PAST_THE_LEASE = LEASE_SECONDS + 1
_PAST_THE_HEARTBEAT = 3 * HEARTBEAT_SECONDS + 1


def _last(rig, longest):
    """Half of the time a blip, else long enough for timeouts and takeovers. Messages keep coming."""
    rig.stream(8)
    time.sleep(rig.rng.choice([rig.rng.uniform(0.1, 1), longest]))


def _some(rig, things):
    """One worker's, or both's."""
    return rig.rng.sample(things, rig.rng.choice([1, 2]))


def kill_worker(rig):
    slot = rig.rng.randrange(2)
    worker = rig.workers[slot].process
    solvers = psutil.Process(worker.pid).children(recursive=True)
    worker.kill()
    worker.wait()
    rig.start_worker(slot)
    wait_until(lambda: not any(map(lives, solvers)), "the dead worker's solvers to end")


def kill_solver(rig):
    """One that is at work, if any is within a second."""
    deadline, busy = time.monotonic() + 1, []
    while not busy:
        with suppress(psutil.NoSuchProcess):  # the last one that we killed is not replaced yet
            solvers = [w.solver(lane) for w in rig.workers.values() for lane in ("verdicts", "solver-1")]
            busy = [s for s in solvers if s.status() == psutil.STATUS_RUNNING or time.monotonic() > deadline]
        time.sleep(0.005)
        assert time.monotonic() < deadline + 120, "a killed solver was never replaced"
    kill_tree(rig.rng.choice(busy).pid)


def pause_worker(rig):
    process = psutil.Process(rig.workers[rig.rng.randrange(2)].process.pid)
    process.suspend()
    _last(rig, rig.rng.choice([_PAST_THE_LEASE, _PAST_THE_HEARTBEAT]))
    process.resume()


def _on_link(peer, action, longest):
    def fault(rig):
        proxies = _some(rig, [getattr(links, peer) for links in rig.links])
        for proxy in proxies:
            getattr(proxy, action)()
        _last(rig, longest)
        for proxy in proxies:
            proxy.resume()

    fault.__name__ = f"{action}_{peer}_link"
    return fault


def _restart(rig, server):
    rig.rng.choice([server.stop, server.kill])()
    rig.stream(8)
    server.start()


def restart_broker(rig):
    _restart(rig, rig.rabbit)


def restart_database(rig):
    _restart(rig, rig.postgres)


def raise_broker_alarm(rig):
    rig.rabbit.ctl("set_vm_memory_high_watermark", "0")
    _last(rig, _PAST_THE_LEASE)
    rig.rabbit.ctl("set_vm_memory_high_watermark", "0.4")


def delete_queue(rig):
    topology = rig.topology
    queue = rig.rng.choice(topology.queues)
    if queue in (topology.inbox, topology.rejected):
        rig.wait_for_intake()  # what a queue holds goes with it, and no worker can save that
    with rig.channel() as channel:
        channel.queue_delete(queue)
    rig.stream(8)

    def is_back():
        with suppress(BrokerError), rig.broker.connect("test") as session:
            return session.waiting(queue) >= 0

    wait_until(is_back, f"a worker to declare {queue} again", every=0.3)


def fill_disk(rig):
    """By a limit on file size, which fails every write as a full disk does and needs no privilege."""
    if rig.postgres:
        _limit_files([rig.postgres.process.pid], 0, **rig.postgres.account)
        _last(rig, _PAST_THE_LEASE)
        rig.postgres.kill()  # if it has not given up by itself
        rig.postgres.start()
    else:  # the workers' logs are on that disk too
        pids = [worker.process.pid for worker in rig.workers.values()]
        _limit_files(pids, 0)
        _last(rig, _PAST_THE_LEASE)
        _limit_files(pids, resource.RLIM_INFINITY)


def _limit_files(pids, size, **account):
    for pid in pids:
        with suppress(psutil.NoSuchProcess):
            for process in [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]:
                command = ["prlimit", f"--pid={process.pid}", f"--fsize={size}:"]
                done = subprocess.run(command, capture_output=True, check=False, cwd="/", **account)
                assert done.returncode == 0 or not lives(process), done.stderr


OF_WORKERS = [kill_worker, kill_solver, pause_worker, fill_disk]
OF_THE_BROKER = [
    _on_link("broker", "cut", _PAST_THE_LEASE),
    _on_link("broker", "stall", _PAST_THE_HEARTBEAT),
    restart_broker,
    raise_broker_alarm,
    delete_queue,
]
OF_POSTGRESQL = [
    _on_link("database", "cut", _PAST_THE_LEASE),
    _on_link("database", "stall", _PAST_THE_LEASE),
    restart_database,
]
