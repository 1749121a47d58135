"""How long a run has taken to reach a target, and PAR10, which also counts the runs that never did."""

from tivc_dist.base.amounts import Amount
from tivc_dist.lab.sweeping.rows import Row
from tivc_dist.model.limits import Limits
from tivc_dist.model.questions import question_named

PENALTY = 10
"""In PAR10, a run that misses its target counts as so many times its limit."""
COLUMNS = ("status", "time_limit", "step_limit", "trace")
"""What these functions need of a row."""


def effort_to(row: Row, target: Amount | float, unit: str = "time") -> float | None:
    """Returns the seconds or the steps after which the run had the target. `unit` is "time" or "steps".

    It is None if the run has failed, never reached the target, or reached it only by overrunning its limit.
    """
    if row["status"] != "ok":
        return None
    sign = question_named(row["problem"]).sign
    point = next((point for point in row["trace"] if sign * point["size"] <= sign * target), None)
    if point is None or (row["time_limit"] and Limits(time=row["time_limit"]).is_overrun_by(point["time"])):
        return None
    return point["time" if unit == "time" else "step"]


def penalised(row: Row, target: Amount | float, unit: str) -> float:
    """Returns the run's term of PAR10. The run must have a limit in that unit."""
    effort = effort_to(row, target, unit)
    return PENALTY * row["time_limit" if unit == "time" else "step_limit"] if effort is None else effort
