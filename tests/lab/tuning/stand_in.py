"""An external solver for a graph of disjoint edges, which is at its best with x = 7 and mode = "good"."""

import sys
import time
from pathlib import Path

graph, seed, x, mode = sys.argv[1:]
if mode == "crash":
    sys.exit("this mode is broken")
if Path("hold").exists() and len(list(Path("out/covers").glob("*"))) >= 12:
    time.sleep(600)
n = int(Path(graph).read_text().split()[0])
needless = abs(int(x) - 7) + 3 * (mode != "good") + int(seed) % 2
print(*range(1, n + 1, 2), *range(2, n + 1, 2)[:needless])
