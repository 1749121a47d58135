"""Where a job went. Job ids are unique only within one cluster, so later commands have to go there too."""

import itertools
import re
import shlex
from typing import NamedTuple

_SLURM_ANSWER = re.compile(r"(?:Submitted batch job \d+ on cluster |^\d+;)(\S+)", re.MULTILINE)
_SLURM_DIRECTIVE = re.compile(r"^#SBATCH.*?\s(?:-M\s*|--clusters?[=\s]\s*)(\S+)", re.MULTILINE)
_CONDOR_OPTIONS = {"name": "-name", "remote": "-name", "addr": "-name", "pool": "-pool"}
"""From the options of condor_submit, which may be shortened, to those of condor_q and condor_rm."""


class Address(NamedTuple):
    job: str
    route: tuple[str, ...] = ()
    """The options that send a command to the job's cluster."""


def address_of(kind: str, job: str, submit_command: str, header: str, answer: str) -> Address:
    """Returns how a job is named to its queue.

    `job` is the number that dask-jobqueue has found in `answer`, the output of the submit command.
    """
    if kind == "slurm":
        named = _SLURM_ANSWER.findall(answer) or _SLURM_DIRECTIVE.findall(header)
        return Address(job, (f"--clusters={named[-1]}",) if named else ())
    if kind == "htcondor":
        return Address(job, _condor_route(submit_command))
    if kind == "pbs" and (whole := re.search(rf"^{job}\.\S+", answer, re.MULTILINE)):
        return Address(whole[0])  # the id ends with the name of its server
    return Address(job)


def _condor_route(command: str) -> tuple[str, ...]:
    route: list[str] = []
    for word, value in itertools.pairwise(shlex.split(command)):
        short = word.lstrip("-") if word.startswith("-") and word != "-a" else ""  # -a is -append
        if option := next(
            (to for name, to in _CONDOR_OPTIONS.items() if short and name.startswith(short)), ""
        ):
            route += [option, value]
    return tuple(route)
