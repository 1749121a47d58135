"""Reading a large map, beside the first release's reader, and the smoothness of a large page."""

import io
import json
import re
import subprocess
import sys
import tarfile
from argparse import Namespace
from pathlib import Path

import numpy as np
from common import HERE, TIVC, arguments, find, measured, table

import tivc_dist
from tivc_dist.maps.streets.classes import ROAD_GROUPS

FIRST_RELEASE = "25ecc1e"
NODES = 10_000_000
READ = """
import hashlib, json, logging, sys
sys.path.insert(0, sys.argv[1])
logging.disable()
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.store.loading import open_graph
edges = open_graph(sys.argv[2], ReadOptions(), cache=False).csr.indices
print(json.dumps(hashlib.sha256(edges).hexdigest()))
"""
DRAG = """async () => {
    const gaps = [], map = document.getElementById("map");
    for (let frame = 0, last = performance.now(); frame < 600; frame++) {
        const key = ["ArrowLeft", "+", "ArrowRight", "-"][Math.floor(frame / 50) % 4];
        const presses = key.length > 1 ? 4 : 1;
        if (frame % 50 < presses) document.dispatchEvent(new KeyboardEvent("keydown", { key }));
        else map.dispatchEvent(new PointerEvent("pointermove", { clientX: 500 + frame, clientY: 360 }));
        await new Promise(requestAnimationFrame);
        gaps.push(performance.now() - last);
        last = performance.now();
    }
    return gaps;
}"""


def tiled(source: Path, copies: int, target: Path) -> Path:
    """Copies of a map side by side, with new ids, sorted as an extract is. It needs osmium-tool."""
    if target.exists():
        return target
    opl = subprocess.check_output(["osmium", "renumber", source, "-f", "opl"], text=True).splitlines()
    side, partial = int(copies**0.5) + 1, target.with_name(f"partial-{target.name}")
    with subprocess.Popen(
        ["osmium", "cat", "-F", "opl", "-O", "-o", partial], stdin=subprocess.PIPE, text=True
    ) as writer:
        for kind in "nwr":
            parts = re.split(
                r"((?:^|(?<=[ ,][NM])|(?<=,))[nwr]\d+(?=[ ,@\n])|(?<= )[xy][\d.]+(?=[ \n]))",
                "".join(line + "\n" for line in opl if line[0] == kind),
                flags=re.MULTILINE,
            )
            template = "".join(
                part[0] + ("%.7f" if part[0] in "xy" else "%d") if i % 2 else part.replace("%", "%%")
                for i, part in enumerate(parts)
            )
            values = np.array([part[1:] for part in parts[1::2]], float)
            axes = np.array([part[0] for part in parts[1::2]])
            for copy in range(copies):
                shifts = np.select(
                    [axes == "x", axes == "y"], [copy % side / 50, copy // side / 50], copy * 1e6
                )
                writer.stdin.write(template % tuple((values + shifts).tolist()))
    return partial.rename(target)


def _extracts(options: Namespace) -> dict[str, tuple[Path, int]]:
    """Each map and its number of nodes."""
    whole, roads = Path(find(options, "Helsinki")), options.work / "roads.osm.pbf"
    wanted = "w/highway=" + ",".join(ROAD_GROUPS["drive"])
    subprocess.run(["osmium", "tags-filter", whole, wanted, "-O", "-o", roads], check=True)
    nodes = ["osmium", "fileinfo", "-e", "-g", "data.count.nodes"]
    maps = {"All of Helsinki": whole, "Its roads alone": roads}
    return {name: (path, int(subprocess.check_output([*nodes, path]))) for name, path in maps.items()}


def reading(options: Namespace) -> None:
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "tivc_dist"], cwd=HERE.parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(options.work / "first", filter="data")
    readers, lines = (options.work / "first", HERE.parents[1]), []
    for name, (path, nodes) in _extracts(options).items():
        copies = NODES // nodes + 1
        large = tiled(path, copies, options.work / f"{copies}x{path.name}")
        for reader in readers:  # which compiles its kernels
            measured(sys.executable, "-c", READ, reader, path)
        runs = [[measured(sys.executable, "-c", READ, reader, large) for reader in readers] for _ in range(3)]
        if len({run.row for pair in runs for run in pair}) > 1:
            raise SystemExit("the two readers give different graphs")
        medians = [sorted(pair[i] for pair in runs)[1] for i in range(2)]
        cells = [f"{run.seconds:.1f} s, {max(run.private) // 10**6:,} MB" for run in medians]
        lines.append([f"{name}, {copies:,} times", nodes * copies, large.stat().st_size // 10**6, *cells])
    table(["Map", "Nodes", "File, MB", "With pyosmium", "Now"], *lines)


def page(options: Namespace) -> None:
    sys.path.append(str(HERE.parents[1]))
    from tests.browser import open_page

    (path, _), lines = _extracts(options)["Its roads alone"], []
    for edges in (100_000, 490_000):
        copies = edges // tivc_dist.load(path).edges + 1
        large, plan = (
            tiled(path, copies, options.work / f"{copies}x{path.name}"),
            options.work / f"{edges}.html",
        )
        row = json.loads(subprocess.check_output([*TIVC, "solve", large, "-q", "--json", "-o", plan]))
        with open_page(plan.absolute().as_uri()) as (shown, _):
            shown.wait_for_selector('#map[aria-busy="false"]')
            opened, gaps = shown.evaluate("performance.now()"), shown.evaluate(DRAG)
        frames = [f"{np.percentile(gaps, share):.0f} ms" for share in (50, 99)]
        lines.append([row["edges"], plan.stat().st_size // 10**6, f"{opened / 1000:.1f} s", *frames])
    table(["Segments", "Page, MB", "Whole after", "Median frame", "99th percentile"], *lines)


if __name__ == "__main__":
    options = arguments(__doc__, "reading", "page")
    for part in options.parts:
        globals()[part](options)
