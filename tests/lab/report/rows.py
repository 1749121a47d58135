"""Made-up rows of results."""

from tivc_dist.lab.sweeping.recorder import recording


def row(instance, solver, seed, size, vertices=500, error=None):
    trace = [{"time": 0.01, "step": 0, "size": size + 30}, {"time": seed / 4, "step": 9, "size": size}]
    figures = {
        "size": size,
        "cost": size,
        "stopped": "time",
        "lower_bound": 90,
        "time_to_best": seed / 4,
        "elapsed": 3.0,
        "trace": trace,
    }
    identity = {
        "run_id": f"{instance}{solver}{seed}",
        "instance": instance,
        "graph_hash": instance,
        "solver": solver,
        "revision": "1",
    }
    state = {"status": "failed", "error": error} if error else {"status": "ok", **figures}
    return {**identity, "params": "{}", "seed": seed, "vertices": vertices, "time_limit": 3.0, **state}


def record(folder, rows):
    with recording(folder) as recorder:
        for each in rows:
            recorder.add(each, None)
    return folder
