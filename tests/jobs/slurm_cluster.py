"""A private one-node Slurm cluster on loopback, with its own munge daemon, ports and files."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from scripts import ENVIRONMENT

PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "srun")
PATH = f"{os.environ['PATH']}:/usr/sbin"
PATIENCE_SECONDS = 300

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}({address})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
KillWait=20
NodeName={host} NodeAddr={address} CPUs=8
PartitionName=all Nodes=ALL Default=YES
"""


def why_unavailable() -> str:
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=PATH)]:
        return f"Slurm is not installed: no {', '.join(missing)}"
    if os.geteuid() != 0:
        return "the Slurm daemons need root"
    # Slurm listens either everywhere or on the address of the host's name.
    return "" if loopback_address() else "the host's name does not stand for a loopback address"


def loopback_address() -> str:
    try:
        address = socket.gethostbyname(socket.gethostname())
    except OSError:
        return ""
    return address if address.startswith("127.") else ""


def free_ports(address: str) -> list[int]:
    with socket.create_server((address, 0)) as first, socket.create_server((address, 0)) as second:
        return [first.getsockname()[1], second.getsockname()[1]]


def wait_until(condition: Callable[[], object], what: str, interval: float = 0.25) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(interval)


class Cluster:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # Inside a job of a real cluster, nothing may lead back to that one.
        outer = ("SLURM", "SBATCH", "SRUN", "SQUEUE", "SCANCEL")
        self.environment = {k: v for k, v in ENVIRONMENT.items() if not k.startswith(outer)}
        self.environment |= {"PATH": PATH, "SLURM_CONF": str(folder / "slurm.conf")}

    def call(self, *command: object, **settings: object) -> str:
        environment = self.environment | {name: str(value) for name, value in settings.items()}
        words = list(map(str, command))
        return subprocess.check_output(words, env=environment, text=True, timeout=60).strip()

    def state(self, job: str) -> str:
        return self.call("squeue", "--noheader", "--states=all", "--jobs", job, "--format=%T")

    def final_state(self, job: str) -> str:
        active = ("PENDING", "RUNNING", "COMPLETING", "REQUEUED")
        wait_until(lambda: self.state(job) not in active, f"the end of job {job}")
        return self.state(job)

    def cancel_jobs(self) -> None:
        self.call("scancel", "--partition=all")
        wait_until(lambda: not self.call("squeue", "--noheader"), "an empty queue")

    @contextmanager
    def daemon(self, *command: str) -> Iterator[Callable[[], bool]]:
        """Gives a check that fails, with the daemon's log, once the daemon has ended."""
        path = self.folder / f"{command[0]}.log"
        with path.open("w") as log:
            process = subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)

        def running() -> bool:
            assert process.poll() is None, path.read_text()
            return True

        try:
            yield running
        finally:
            process.terminate()
            process.wait()


@contextmanager
def private_cluster() -> Iterator[Cluster]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        folder.chmod(0o755)  # munged wants a socket that all can reach.
        cluster, address = Cluster(folder), loopback_address()
        host = socket.gethostname().split(".")[0]
        settings = {"host": host, "address": address, "ports": free_ports(address)}
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder, **settings))
        (folder / "state").mkdir()
        (folder / "spool").mkdir()
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))

        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        munged = stack.enter_context(
            cluster.daemon("munged", "--foreground", f"--socket={folder}/munge.socket", *files)
        )
        wait_until(lambda: munged() and (folder / "munge.socket").exists(), "munged")
        controller = stack.enter_context(cluster.daemon("slurmctld", "-D"))
        node = stack.enter_context(cluster.daemon("slurmd", "-D"))
        wait_until(
            lambda: controller() and node() and cluster.call("sinfo", "-ho", "%T") == "idle",
            "the node",
        )
        stack.callback(cluster.cancel_jobs)
        yield cluster
