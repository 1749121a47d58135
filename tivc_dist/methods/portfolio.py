"""The methods of `auto`. Where several are due at once, the one that stands first goes first."""

from tivc_dist.methods.bounds.branching import BranchAndBound
from tivc_dist.methods.bounds.cores import Cores
from tivc_dist.methods.bounds.cutting_planes import WHOLE_PROGRAM, CuttingPlanes, WholeCuttingPlanes
from tivc_dist.methods.bounds.first_bounds import CliquePartition, MatchingBound
from tivc_dist.methods.bounds.survey import Splitting, Survey
from tivc_dist.methods.bounds.tables import Tables
from tivc_dist.methods.interface import Method
from tivc_dist.methods.search.on_components import (
    FOCUSED_WALK,
    EdgeWeighting,
    FocusedWalk,
    Tabu,
    VertexPenalties,
)
from tivc_dist.methods.search.on_kernel import Annealing, CoreAnnealing, FastvcEpisode, OppositeSide, Plateau
from tivc_dist.methods.search.on_tiles import Flips, Replicas, TilePlateau

WARM_REPLICAS = Replicas("warm replicas", floor=0.12, uphill=0.4, temperature=0.6)
PORTFOLIO: tuple[Method, ...] = (
    MatchingBound("matching"),
    Plateau("plateau", floor=0.05),
    Annealing("cool annealing", uphill=0.001),
    Annealing("warm annealing", uphill=0.004),
    Annealing("hot annealing", floor=0.06, uphill=0.012),
    CoreAnnealing("narrow core", floor=0.2, uphill=0.002, core=0.4),
    CoreAnnealing("wide core", floor=0.3, uphill=0.001, core=0.65),
    OppositeSide("opposite side", floor=0.01),
    FastvcEpisode("fastvc", floor=0.01),
    Replicas("cool replicas", floor=0.12, uphill=0.06, temperature=0.45),
    WARM_REPLICAS,
    Replicas("hot replicas", floor=0.16, uphill=3.0, temperature=0.9, length=2),
    Flips("flips"),
    TilePlateau("tile plateau"),
    EdgeWeighting("numvc", floor=0.25),
    VertexPenalties("penalties", floor=0.25),
    FocusedWalk(FOCUSED_WALK, floor=0.25),
    Tabu("tabu", floor=0.5),
    CliquePartition("cliques"),
    Splitting("split"),
    Survey("survey"),
    Tables("tables"),
    CuttingPlanes("cutting planes"),
    WholeCuttingPlanes(WHOLE_PROGRAM),
    Cores("cores"),
    BranchAndBound("branching"),
)
