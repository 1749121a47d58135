"""A real SLURM of one node, in namespaces of its own.

`python -m tests.slurm COMMAND` runs a command beside it.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support import wait_for

_PROGRAMS = ("unshare", "nsenter", "ip", "munged", "slurmctld", "slurmd", "sbatch")
_CONFIG = """ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
KillWait=2
ReturnToService=2
NodeName=localhost CPUs=4 RealMemory=64000
PartitionName=work Nodes=localhost Default=YES MaxTime=240 State=UP
PartitionName=closed Nodes=localhost State=DOWN
"""
# SLURM's name lookup wants an address besides 127.0.0.1.
_START = """set -e
hostname localhost; ip link set lo up; ip addr add 127.0.0.2/8 dev lo
munged --force --key-file=munge.key --socket="$PWD/munge.socket" --pid-file=munge.pid \
    --log-file=munge.log --seed-file=munge.seed
slurmctld -D & slurmd -D & touch started; wait"""


def can_start():
    if not all(map(shutil.which, _PROGRAMS)) or os.getuid():
        return False
    return not subprocess.run(["unshare", "-nupf", "--mount-proc", "true"], capture_output=True).returncode


class Slurm:
    def __init__(self, folder, pid):
        self.prefix = ["nsenter", "-t", str(pid), "-n", "-u", "env", f"SLURM_CONF={folder}/slurm.conf"]

    def run(self, *command):
        return subprocess.run([*self.prefix, *command], capture_output=True, text=True).stdout

    def jobs(self, states="PENDING,RUNNING"):
        return self.run("squeue", "--noheader", "--format=%i", f"--states={states}").split()


@contextmanager
def own_slurm():
    with tempfile.TemporaryDirectory(prefix="slurm-") as name:
        folder = Path(name)
        (folder / "slurm.conf").write_text(_CONFIG.format(folder=folder))
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o400)
        (folder / "spool").mkdir()
        with (folder / "log").open("w") as log:
            holder = subprocess.Popen(
                ["unshare", "-nup", "--kill-child", "--mount-proc", "sh", "-c", _START],
                cwd=folder,
                env=os.environ | {"SLURM_CONF": f"{folder}/slurm.conf"},
                stdout=log,
                stderr=log,
            )
        try:
            slurm = Slurm(folder, holder.pid)
            wait_for(lambda: (folder / "started").exists() or holder.poll() is not None)
            assert holder.poll() is None, (folder / "log").read_text()
            wait_for(lambda: slurm.run("sinfo", "--noheader", "--format=%t").split() == ["idle"], 60)
            yield slurm
        finally:
            holder.kill()  # and with its namespace go all daemons and jobs
            holder.wait()


if __name__ == "__main__":
    with own_slurm() as started:
        sys.exit(subprocess.run([*started.prefix, *sys.argv[1:]]).returncode)
