"""Real SLURM, Grid Engine and HTCondor for `queues.py`.

They are started inside namespaces of our own, with a network that leads nowhere else. Every daemon and job
ends with those namespaces, and no file of the machine's own installation is changed.
"""

import os
import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

HEAD = "10.78.0.1"
NODES = {f"node{i}": f"10.78.0.1{i}" for i in (1, 2, 3)}


def shell(script: str, check: bool = True) -> str:
    done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True)
    if check and done.returncode:
        raise SystemExit(f"{script}\nfailed: {done.stdout}{done.stderr}")
    return done.stdout


def wait_for(condition: Callable[[], object], what: str, seconds: float = 120) -> None:
    due = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > due:
            raise TimeoutError(f"waited {seconds:g} s for {what}")
        time.sleep(0.2)


class Queue:
    programs: tuple[str, ...]
    options: str
    """What `[cluster.options]` needs."""
    rejected: str
    """An option for which the submit command refuses a job, and `refusal` is part of what it then says."""
    refusal: str
    unstartable: str
    """An option with which the queue takes a job, but then holds it or sets it aside."""
    listing: str
    cancelling: str
    user: tuple[str, ...] = ()
    """Goes before a command that submits jobs."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        names = "".join(f"{address} {name}\n" for name, address in {"head": HEAD, **NODES}.items())
        (folder / "hosts").write_text(f"127.0.0.1 localhost\n{names}")
        shell(
            f"hostname head; mount --bind {folder}/hosts /etc/hosts; ip link set lo up; "
            f"ip link add switch type bridge; ip addr add {HEAD}/24 dev switch; ip link set switch up"
        )

    def daemon(self, *command: str) -> subprocess.Popen[bytes]:
        with (self.folder / "daemons.log").open("a") as log:
            return subprocess.Popen(
                command, cwd=self.folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )

    def jobs(self) -> list[str]:
        return shell(f"{' '.join(self.user)} {self.listing}").split()

    def cancel(self, jobs: list[str]) -> None:
        shell(f"{' '.join(self.user)} {self.cancelling} {' '.join(jobs)}", check=False)


_SLURM = """ClusterName=test
SlurmctldHost=head
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
SlurmdTimeout=30
KillWait=2
NodeName=node[1-3] CPUs=1 RealMemory=8000
PartitionName=work Nodes=node[1-3] Default=YES MaxTime=240 State=UP
"""


class Slurm(Queue):
    """Each of three nodes has its own network, processes and cache, and cannot see the folder `private`."""

    programs = ("munged", "slurmctld", "slurmd", "sbatch")
    options, rejected, refusal = 'memory = "2GB"', 'queue = "nowhere"', "invalid partition"
    unstartable = 'job_extra_directives = ["--hold"]'
    listing, cancelling = "squeue --noheader --format=%i --states=PENDING,RUNNING", "scancel"

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        (folder / "slurm.conf").write_text(_SLURM.format(folder=folder))
        os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
        shell(
            f"cd {folder}; head -c 128 /dev/urandom >munge.key; chmod 400 munge.key; munged --force "
            f"--key-file=munge.key --socket={folder}/munge.socket --pid-file=munge.pid --log-file=munge.log "
            "--seed-file=munge.seed"
        )
        self.daemon("slurmctld", "-D")
        self.nodes = {name: self._node(name, address) for name, address in NODES.items()}
        wait_for(lambda: shell("sinfo --noheader --format=%t,%D", check=False).split() == ["idle,3"], "nodes")

    def _node(self, name: str, address: str) -> subprocess.Popen[bytes]:
        cache = self.folder / f"cache-{name}"
        shutil.copytree(self.folder / "cache", cache, symlinks=True)
        script = (
            f"hostname {name}; mount --bind {cache} cache; mount -t tmpfs none private; mkdir spool-{name}; "
            f"until ip link set eth0 up; do sleep 0.1; done; ip addr add {address}/24 dev eth0; "
            "ip link set lo up; slurmd -D & wait"
        )
        node = self.daemon("unshare", "-nump", "--kill-child", "--mount-proc", "sh", "-ec", script)
        wait_for((self.folder / f"spool-{name}").exists, name)
        shell(f"ip link add {name} up master switch type veth peer name eth0 netns {node.pid}")
        return node

    def lose(self, name: str) -> None:
        """The cable goes first, so that no connection is closed, as in a power cut."""
        shell(f"ip link set {name} down")
        self.nodes[name].kill()


_PLAIN_ENVIRONMENT = (
    "'user_lists NONE' 'xuser_lists NONE' 'start_proc_args NONE' 'stop_proc_args NONE' "
    "'control_slaves FALSE' 'job_is_first_task TRUE' 'urgency_slots min' 'accounting_summary FALSE' "
    "'qsort_args NONE'"
)


class GridEngine(Queue):
    programs = ("sge_qmaster", "sge_execd", "qsub")
    options, rejected, refusal = 'memory = "2GB"', 'queue = "nowhere"', "unknown queue"
    unstartable = 'job_extra_directives = ["-o /no/such/folder/log"]'
    listing, cancelling = "qstat | awk 'NR > 2 && $5 !~ /d/ { print $1 }'", "qdel"

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        os.environ |= {"SGE_ROOT": "/var/lib/gridengine", "SGE_CELL": "default"}
        shell(
            f"cd {folder}; cp -a /var/spool/gridengine spool; mount --bind spool /var/spool/gridengine; "
            "cp -a $SGE_ROOT/default cell; mount --bind cell $SGE_ROOT/default; "
            "echo head >cell/common/act_qmaster; sge_qmaster"
        )
        wait_for(lambda: shell("qconf -sconf", check=False), "sge_qmaster")
        shell(
            f"""cd {folder}; qconf -as head
            qconf -sconf | sed -E 's/^(min_.id).*/\\1 0/; s/^(load_report_time).*/\\1 0:0:2/' >global
            qconf -ssconf | sed -E 's/^(schedule_interval).*/\\1 0:0:1/' >scheduler
            qconf -sq | sed -E 's/^(qname).*/\\1 work/; s/^(hostlist).*/\\1 head/; s/^(slots).*/\\1 3/' |
                sed -E 's/^(load_thresholds).*/\\1 NONE/; s/^(pe_list).*/\\1 local/' >work
            printf '%s\\n' 'pe_name local' 'slots 9' 'allocation_rule $pe_slots' {_PLAIN_ENVIRONMENT} >pe
            qconf -Ap pe
            qconf -Mconf global; qconf -Msconf scheduler; qconf -Aq work; sge_execd"""
        )
        wait_for(lambda: "lx-" in shell("qhost"), "sge_execd")


_CONDOR = """LOCAL_DIR = {folder}/condor
LOG = $(LOCAL_DIR)/log
SPOOL = $(LOCAL_DIR)/spool
EXECUTE = $(LOCAL_DIR)/execute
LOCK = $(LOCAL_DIR)/lock
RUN = $(LOCAL_DIR)/run
RELEASE_DIR = {installed}
LIBEXEC = {installed}/libexec/condor
CONDOR_HOST = head
NETWORK_INTERFACE = {head}
DAEMON_LIST = MASTER COLLECTOR NEGOTIATOR SCHEDD STARTD
SEC_DEFAULT_AUTHENTICATION_METHODS = FS
ALLOW_READ = *
ALLOW_WRITE = *
ALLOW_DAEMON = *
ALLOW_NEGOTIATOR = *
NUM_CPUS = 3
BASE_CGROUP =
MOUNT_UNDER_SCRATCH =
RUNBENCHMARKS = false
NEGOTIATOR_INTERVAL = 2
NEGOTIATOR_CYCLE_DELAY = 1
NEGOTIATOR_MIN_INTERVAL = 1
SCHEDD_MIN_INTERVAL = 1
UPDATE_INTERVAL = 2
"""


class Condor(Queue):
    """HTCondor runs no job as root, so it is a personal pool, in a namespace where we are another user."""

    programs = ("condor_master", "condor_submit")
    options, refusal = 'memory = "2GB"\ndisk = "100MB"', "universe"
    rejected = 'job_extra_directives = { universe = "nowhere" }'
    unstartable = (
        'job_extra_directives = { transfer_input_files = "/proc/1/mem", should_transfer_files = "YES" }'
    )
    listing, cancelling = "condor_q -constraint 'JobStatus != 3' -af ClusterId", "condor_rm"

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        installed = Path(shutil.which("condor_master") or "").resolve().parents[1]
        (folder / "condor.conf").write_text(_CONDOR.format(folder=folder, head=HEAD, installed=installed))
        os.environ["CONDOR_CONFIG"] = str(folder / "condor.conf")
        shell(f"mkdir {folder}/condor; cd {folder}/condor; mkdir log spool execute lock run")
        master = self.daemon("unshare", "--map-user=daemon", "--map-group=daemon", "condor_master", "-f")
        self.user = ("nsenter", "--target", str(master.pid), "--user", "--preserve-credentials")
        asking = f"{' '.join(self.user)} condor_status -any -af MyType"
        wait_for(lambda: {"Machine", "Scheduler"} <= set(shell(asking, check=False).split()), "HTCondor")


QUEUES = {"slurm": Slurm, "sge": GridEngine, "htcondor": Condor}
