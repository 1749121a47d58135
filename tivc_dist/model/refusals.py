"""The combinations of options that are refused. Every other combination works."""

from tivc_dist.base.errors import InputError
from tivc_dist.model.questions import Question

_REFUSED = {
    ("budget", "independent-set"): "--budget is for watching edges, and not for an independent set",
    ("budget", "clique"): "--budget is for watching edges, and not for a clique",
    ("budget", "certificate"): "--certificate does not go with --budget, whose bounds have no steps in it",
    ("budget", "single_search"): "--budget needs the solver auto, which proves the bounds that steer it",
    ("budget", "rest"): "a plan under a budget is no cover, so what it leaves out is no independent set",
    ("clique", "rest"): "{rest.with_article} cannot be made from a clique",
    ("weights", "counting"): (
        "{counting} is published for graphs without weights: it counts vertices, and would return a small "
        "cover instead of a cheap one. Use auto"
    ),
    ("start", "program"): "{program} is a program, which cannot be given an initial or a previous set",
    ("threads", "cluster"): "choose between threads and a cluster, whose workers have their own",
}


def check_meaning(question: Question, **features: object) -> None:
    """Refuses a question with these features, of which those count that are true."""
    present = {question.name, *(name for name, value in features.items() if value)}
    for pair, cause in _REFUSED.items():
        if present.issuperset(pair):
            raise InputError(cause.format(**features))
