"""Solves what each line of standard input asks for, with whichever release is on the path."""

import json
import sys

import tivc_dist

for line in sys.stdin:
    result = tivc_dist.solve(**json.loads(line), self_loops="ignore", threads=1)
    facts = {"cost": float(result.cost), "bound": float(result.lower_bound), "elapsed": result.elapsed}
    print(json.dumps(facts | {"optimal": result.optimal}), flush=True)
