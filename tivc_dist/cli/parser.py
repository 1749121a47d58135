"""The commands and their flags. Nothing heavy is imported here, so that help is instant."""

import argparse
from argparse import ArgumentParser
from decimal import Decimal

from tivc_dist.base.errors import InputError
from tivc_dist.base.places import Place, place
from tivc_dist.base.version import __version__

_GRAPH = "a graph file, a store, a URL, - for standard input, or a generator such as delaunay:1000000"
_EPILOG = "Exit status: 0 on success, 1 for a failed check or failed runs, 2 for bad input or usage."


def _path(text: str) -> Place:
    try:
        return place(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def whole_number(text: str) -> int:
    """It also reads 1e6 and 1_000_000."""
    try:
        return int(text)
    except ValueError:
        if not float(text).is_integer():
            raise
        return int(float(text))


def cost(text: str) -> Decimal:
    try:
        return Decimal(text)
    except ArithmeticError:
        raise ValueError(text) from None


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="tivc",
        description="Small vertex covers of huge graphs, on one core or on a cluster.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"tivc-dist {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module, arguments, summary in (
        ("solve", "covers", _solve, "find a small vertex cover, or a large independent set or clique"),
        ("verify", "covers", _verify, "check anyone's cover, and a certificate for its bound"),
        ("merge", "covers", _merge, "combine covers into one that is no larger than the best"),
        ("reduce", "kernels", _reduce, "write the kernel for another solver, or lift its cover back"),
        ("plot", "covers", _plot, "draw a graph that has coordinates, with its cover"),
        ("solvers", "covers", _json, "list the solvers and their parameters"),
        ("info", "graphs", _info, "show what a graph file holds"),
        ("convert", "graphs", _convert, "write a graph as Zarr, Parquet or text"),
        ("cache", "graphs", _cache, "list or prune this host's converted graphs"),
        ("sweep", "sweeps", _sweep, "run, or resume, instances x solvers x seeds"),
        ("tune", "sweeps", _config, "search for the best parameters of a solver, and test them"),
        ("status", "sweeps", _status, "count a sweep's done, failed and remaining runs"),
        ("report", "sweeps", _report, "make tables and plots from results"),
        ("export", "sweeps", _export, "write the best cover of an instance of a sweep"),
    ):
        # No abbreviations: a later flag would change what they mean.
        command = commands.add_parser(
            name, help=summary, description=summary.capitalize() + ".", allow_abbrev=False
        )
        command.set_defaults(module=module)
        arguments(command)
        command.add_argument("-q", "--quiet", action="store_true", help="no notes and no progress")
    return parser


def _json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def _graph(parser: ArgumentParser, name: str = "graph") -> None:
    parser.add_argument(name, metavar="GRAPH", help=_GRAPH)
    add = parser.add_argument_group("reading the graph").add_argument
    add("--format", help="such as edges, adjlist, matrix, metis or dimacs (default: told from the content)")
    add(
        "--columns",
        metavar="A,B",
        help="a table's endpoint columns, by name or from 1. With --radius: X,Y[,NAME]",
    )
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether a table's first row names its columns",
    )
    add("--separator", metavar="CHAR", help="a character, or tab, space, comma or semicolon")
    add("--encoding", metavar="NAME", help="of text that is not UTF-8, such as cp1252")
    add("--decimal", metavar="MARK", help="the decimal mark of the tables: point or comma")
    add("--comments", metavar="MARKS", help="the characters that start a comment (default: #%%), or none")
    add("--member", metavar="NAME", help="the file of an archive, or the sheet of a workbook")
    add(
        "--where",
        action="append",
        metavar="CONDITION",
        help='only the pairs of a table or matrix that pass are edges, as in "KINSHIP > 0.0884". May be '
        "repeated",
    )
    add("--vertices", metavar="FILE", help="more vertices, which need have no edge")
    add("--allow-truncated", action="store_true", help="read a file that has fewer edges than it declares")
    add("--radius", type=float, help="read a table of points, and join those this close (metres for lon,lat)")
    add(
        "--roads",
        metavar="CLASSES",
        help="a map's roads: drive (default), main, all, or highway values with commas",
    )
    add(
        "--weights",
        metavar="W",
        help="file (the graph's own), mod200, an attribute or column, or a table by name or place",
    )
    add("--default-weight", metavar="W", help="of the vertices to which --weights gives none")
    add(
        "--junction-radius",
        type=float,
        metavar="METRES",
        help="make one vertex of a map's nodes that are this close by road, such as 20 (default: off)",
    )
    add("--crs", help="the coordinate reference system of a file that states none, such as EPSG:3067")
    add("--layer", metavar="NAME", help="the layer of a GeoPackage or a zip that has several")
    add("--snap", type=float, metavar="METRES", help="join the ends of lines that are this close to another")
    add("--within", metavar="FILE", help="only the edges that touch these polygons need watching")
    add(
        "--match-distance",
        type=float,
        metavar="METRES",
        help="how far a place may be from the vertex that it stands for (default: 30 on the globe)",
    )


def _problem(parser: ArgumentParser) -> None:
    meaning = "which set is sought. Sizes, bounds, limits and constraints are all that set's (default: cover)"
    parser.add_argument("--problem", choices=("cover", "independent-set", "clique"), help=meaning)


def _constraints(parser: ArgumentParser) -> None:
    parser.add_argument("--require", metavar="FILE", help="vertices or places that the set must have")
    parser.add_argument("--forbid", metavar="FILE", help="vertices or places that it must not have")


def _budget(parser: ArgumentParser) -> None:
    meaning = "watch as much as this buys. Without weights it counts sites. Required sites are free"
    parser.add_argument("--budget", type=cost, metavar="COST", help=meaning)
    meaning = "what an edge is worth: length, or a column such as traffic (default: 1)"
    parser.add_argument("--edge-value", metavar="VALUE", help=meaning)


def _loops(parser: ArgumentParser) -> None:
    meaning = (
        "whether a loop puts its vertex in the cover (default: cover, but ignore for a matrix's diagonal)"
    )
    parser.add_argument("--self-loops", choices=("cover", "ignore"), help=meaning)


def _tiles(parser: ArgumentParser) -> None:
    meaning = "show background tiles in an .html map: osm, or an address with {z}, {x} and {y}"
    parser.add_argument("--tiles", metavar="URL", help=meaning)


def _answer(parser: ArgumentParser, *, required: bool = False) -> None:
    meaning = (
        "where to write the cover: a list, .csv, .json, .parquet, .geojson, .vc (PACE), "
        ".gpkg, .shp, .geoparquet, .html (a map), or - for standard output"
    )
    parser.add_argument("-o", "--out", type=_path, metavar="COVER", required=required, help=meaning)
    parser.add_argument(
        "--cover-format",
        metavar="NAME",
        help="list, csv, json, parquet, geojson, gpkg, shp, geoparquet, pace or html",
    )
    _tiles(parser)
    meaning = "which set -o writes (default: the one that is sought)"
    parser.add_argument("--output", choices=("cover", "independent-set"), help=meaning)
    _problem(parser)


def _certificate(parser: ArgumentParser, purpose: str) -> None:
    meaning = f"{purpose}, such as proof.jsonl.gz. tivc verify checks it"
    parser.add_argument("--certificate", dest="certificate_out", type=_path, metavar="FILE", help=meaning)


def _threads(parser: ArgumentParser, usual: str) -> None:
    parser.add_argument("--threads", type=int, metavar="N", help=f"the cores to use (default: {usual})")


def _memory(parser: ArgumentParser) -> None:
    meaning = "the private memory to stay within, such as 2GB (default: 80 %% of the host's or container's)"
    parser.add_argument("--memory", metavar="SIZE", help=meaning)


def _cluster(parser: ArgumentParser, workers: str) -> None:
    group = parser.add_argument_group("cluster")
    either = group.add_mutually_exclusive_group()
    either.add_argument("--workers", type=int, metavar="N", help=workers)
    either.add_argument(
        "--scheduler", metavar="ADDRESS", help="use a running Dask cluster: its address or scheduler file"
    )
    either.add_argument(
        "--scheduler-file", dest="scheduler", metavar="FILE", help="the same, under Dask's name for it"
    )
    group.add_argument(
        "--dashboard", metavar="[HOST:]PORT", help="of a cluster that is started (default: 127.0.0.1:8787)"
    )


def _solve(parser: ArgumentParser) -> None:
    _graph(parser)
    add = parser.add_argument
    add(
        "--solver",
        default="auto",
        help="one of those that tivc solvers lists, or your own as FILE.py:FUNCTION (default: auto)",
    )
    add("--param", action="append", default=[], metavar="NAME=VALUE", help="set a parameter of the solver")
    add("--seed", type=whole_number, default=1, metavar="N", help="(default: 1)")
    add("--time", type=float, metavar="SECONDS", help="(default: 10, unless --steps or --stall is given)")
    add("--steps", type=whole_number, metavar="N", help="a budget that gives the same cover on every machine")
    add("--target", type=cost, metavar="COST", help="stop at a set that is as good as this size or weight")
    add("--gap", type=float, metavar="PERCENT", help="stop once the bound is this close to the answer")
    add("--stall", type=float, metavar="SECONDS", help="stop when nothing has improved for so long")
    add("--reduce", action="store_true", help="run one of the paper's solvers, or your own, on the kernel")
    add("--verbose", action="store_true", help="end with a table of what each method has done")
    add("--initial", metavar="COVER", help="start from this cover, repaired if the graph has changed")
    add(
        "--complement",
        action="store_true",
        help="solve the complement graph, whose independent sets are cliques",
    )
    add("--previous", metavar="PLAN", help="among the cheapest covers, seek one that keeps most of this")
    _budget(parser)
    _constraints(parser)
    _loops(parser)
    _answer(parser)
    _certificate(parser, "write the proof of the bound")
    _json(parser)
    _threads(parser, "all for auto, and one for the other solvers")
    _memory(parser)
    _cluster(parser, "split the graph over this many local processes")


def _verify(parser: ArgumentParser) -> None:
    _graph(parser)
    parser.add_argument("cover", metavar="COVER", help="in any format that solve writes, or places")
    parser.add_argument(
        "--independent-set", action="store_true", help="the file lists the vertices outside the cover"
    )
    parser.add_argument("--complement", action="store_true", help="check against the complement graph")
    parser.add_argument("--certificate", metavar="FILE", help="also check this proof of a bound")
    _problem(parser)
    _budget(parser)
    _constraints(parser)
    _loops(parser)
    _json(parser)


def _merge(parser: ArgumentParser) -> None:
    _graph(parser)
    parser.add_argument("covers", metavar="COVER", nargs="+", help="valid covers, from any program")
    parser.add_argument(
        "--time", type=float, metavar="SECONDS", help="search on where three or more covers disagree"
    )
    _threads(parser, "all")
    _loops(parser)
    _answer(parser)
    _json(parser)


def _reduce(parser: ArgumentParser) -> None:
    _graph(parser)
    add = parser.add_argument
    add(
        "-o",
        "--out",
        type=_path,
        metavar="OUT",
        help="the kernel, with OUT.lift beside it. With --lift: the cover",
    )
    add("--lift", metavar="COVER", help="a cover of the kernel, to be lifted to one of GRAPH")
    add("--kernel", type=_path, metavar="KERNEL", help="with --lift: the kernel that was written")
    _memory(parser)
    _loops(parser)
    _json(parser)


def _plot(parser: ArgumentParser) -> None:
    _graph(parser)
    parser.add_argument("cover", metavar="COVER", help="vertices or places")
    _budget(parser)
    _constraints(parser)
    _loops(parser)
    _tiles(parser)
    parser.add_argument(
        "-o", "--out", type=_path, metavar="PICTURE", required=True, help=".html, .png, .svg or .pdf"
    )


def _info(parser: ArgumentParser) -> None:
    _graph(parser)
    _json(parser)


def _convert(parser: ArgumentParser) -> None:
    _graph(parser)
    meaning = (
        ".zarr, .parquet, .graph (METIS), .dimacs, .gr (PACE), .mtx, or a model in .lp, .mps or .wcnf. "
        "Text may end in .gz, .bz2 or .xz"
    )
    parser.add_argument("-o", "--out", type=_path, metavar="OUT", required=True, help=meaning)
    _problem(parser)
    _loops(parser)
    _threads(parser, "all. They write and hash a store")
    _memory(parser)


def _cache(parser: ArgumentParser) -> None:
    parser.add_argument("action", nargs="?", choices=("list", "prune"), default="list")
    parser.add_argument(
        "--unused-days", type=float, default=0, metavar="DAYS", help="prune only what was not used so long"
    )
    _json(parser)


def _config(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", help="a TOML file")
    add(
        "-o",
        "--out",
        type=_path,
        metavar="DIR",
        help="the results folder or URL (default: results/NAME, after the config)",
    )
    add("--folder", type=_path, metavar="DIR", help="where the instances are (default: beside the config)")
    add("--skip-missing", action="store_true", help="go on with the instances that are there")
    _cluster(parser, "how many workers to start (default: one a core)")


def _sweep(parser: ArgumentParser) -> None:
    _config(parser)
    add = parser.add_argument
    add("--dry-run", action="store_true", help="print the plan, its core-hours and its memory")
    add("--retry-failed", action="store_true", help="do failed runs again")
    add("--fail-fast", action="store_true", help="stop at the first run that fails")


def _status(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=_path, metavar="DIR")
    _json(parser)


def _report(parser: ArgumentParser) -> None:
    parser.add_argument("folders", type=_path, metavar="DIR", nargs="+")
    parser.add_argument(
        "-o",
        "--out",
        type=_path,
        action="append",
        metavar="FILE",
        help=".html, .md, .csv or .tex. May be repeated",
    )
    parser.add_argument("--plots", type=_path, metavar="DIR", help="write each plot there, as PDF and SVG")


def _export(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=_path, metavar="DIR")
    parser.add_argument("instance", metavar="INSTANCE", nargs="?", help="its name in the tables")
    parser.add_argument("--run", metavar="RUN_ID", help="this run's cover instead of the best")
    _answer(parser, required=True)
    _certificate(parser, "write the proof of the instance's best bound")
    _graph(parser, "--graph")
    _constraints(parser)
