"""The queues of dask-jobqueue, and what it does not know of them: their wall times and their jobs' states."""

import math
import re
from typing import NamedTuple

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_CLOCK = (_HOUR, _MINUTE, 1)


class Queue(NamedTuple):
    cluster: str
    """The class in dask-jobqueue."""
    wall_time: str
    """Finds it in a job's header."""
    units: tuple[tuple[int, ...], ...]
    """Of a wall time with one field, with two, and so on."""
    status: str
    """A command about `{job}`, or else about all jobs of `{user}`."""
    ended: str
    """What that command says of a job that is over."""
    pending: str
    """What it says of one that waits, with the `reason` if it gives one."""
    hopeless: str = ""
    """What it says of a waiting job that somebody has held, or that fits nowhere. Another would not help."""
    failed: str = ""
    """What it says of a job that the queue has set aside after an error, with the `reason`."""
    has_private_scripts: bool = False
    """Whether a job's script is kept from other users, so that it may hold the cluster's key."""
    input_directive: str = ""
    """This has the queue copy a file to the job's node, as its standard input."""


_PBS_TIME = r"walltime=([\d:]+)", ((1,), (_MINUTE, 1), _CLOCK, (_DAY, *_CLOCK))
QUEUES = {
    "slurm": Queue(
        "SLURMCluster",
        r"^#SBATCH.*?\s(?:-t\s*|--time[=\s]\s*)(\S+)",
        ((_MINUTE,), (_MINUTE, 1), _CLOCK, (_DAY, *_CLOCK)),
        "squeue --noheader --all --states=all --user={user} --format=%i|%T|%l|%r",
        r"\|(?P<how>BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT)\|",
        r"\|(?:PENDING|CONFIGURING|SUSPENDED|REQUEUE\w*)\|[^|]*\|(?P<reason>.*)",
        hopeless="Partition(Config|TimeLimit)|DependencyNeverSatisfied|BadConstraints|Invalid(QOS|Account)|"
        "(Account|QOS)NotAllowed|Max.*Per(Job|Node)|MaxMemPerLimit|QOSMin|JobHeld",
        failed=r"\|PENDING\|[^|]*\|(?P<reason>.*(?:requeued.held|JobHoldMaxRequeue).*)",
        has_private_scripts=True,
    ),
    "pbs": Queue(
        "PBSCluster",
        *_PBS_TIME,
        "qstat -f {job}",
        r"job_state = [CF]|Unknown Job Id|Job has finished",
        r"job_state = [QHWS](?:(?s:.*)comment = (?P<reason>.*))?",
        hopeless="job_state = H|Can Never Run",
        has_private_scripts=True,
    ),
    "moab": Queue(
        "MoabCluster",
        *_PBS_TIME,
        "checkjob {job}",
        r"^State: (?P<how>Completed|Removed|Vacated)|invalid job specified|cannot locate job",
        r"^State: (?P<reason>Idle|Deferred|\w*Hold|Suspended)",
        hopeless=r"State: \w*Hold",
        has_private_scripts=True,
    ),
    "sge": Queue(
        "SGECluster",
        r"h_rt=([\d:]+)",
        ((1,), (_MINUTE, 1), _CLOCK),
        "qstat -j {job}",
        r"Following jobs do not exist",
        r"^scheduling info:\s*(?P<reason>.*(?:hold|cannot run).*)",
        hopeless="dropped because of hold",
        failed=r"^error reason\s*\d*:\s*(?P<reason>.*)",
    ),
    "lsf": Queue(
        "LSFCluster",
        r"^#BSUB.*?\s-W\s*([\d:]+)",
        ((_MINUTE,), (_HOUR, _MINUTE)),
        "bjobs -noheader -o stat {job}",
        r"^(?P<how>DONE|EXIT)|is not found",
        r"^(?:PEND|(?P<reason>[PSU]SUSP))",
        hopeless="PSUSP",
        input_directive='-i "{}"',
    ),
    "oar": Queue(
        "OARCluster",
        r"walltime=([\d:]+)",
        ((_HOUR,), (_HOUR, _MINUTE), _CLOCK),
        "oarstat -s -j {job}",
        r": (?P<how>Terminated|Error)",
        r": (?P<reason>Waiting|Hold|Suspended)",
        hopeless=": Hold",
    ),
    "htcondor": Queue(
        "HTCondorCluster",
        r"(?i)^(?:allowed_execute_duration|\+MaxRuntime)\s*=\s*(\d+)",
        ((1,),),
        "condor_q {job} -af JobStatus HoldReason",
        r"\A\s*\Z|^[34] ",
        r"^1 |^5 (?P<reason>.*)",
        hopeless="via condor_hold|on hold at user's request",
        failed=r"^5 (?!Spooling|via condor_hold|submitted on hold)(?P<reason>.*)",
        input_directive="input={}",
    ),
}


def wall_time(queue: Queue, header: str) -> float:
    """Returns the seconds that a job's header asks for. The last directive wins."""
    found = re.findall(queue.wall_time, header, re.MULTILINE)
    return seconds(queue, found[-1]) if found else math.inf


def seconds(queue: Queue, text: str) -> float:
    """Reads a wall time.

    Zero, and words such as UNLIMITED, mean no limit. After SLURM's `DAYS-`, hours come first.
    """
    if not re.fullmatch(r"(\d+-)?\d+(:\d*)*", text):
        return math.inf
    fields = [int(field or 0) for field in re.split("[-:]", text)]
    units = queue.units[-1 if "-" in text else min(len(fields), len(queue.units)) - 1]
    return sum(field * unit for field, unit in zip(fields, units, strict=False)) or math.inf
