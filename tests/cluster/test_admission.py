from tivc_dist.cluster.admission import Job, Ledger, Needs
from tivc_dist.cluster.workers import Worker


def worker(threads=1, memory=100):
    return Worker("address", "host", threads, {"host": memory}, None, "", False)


def admitted(ledger, place, needs):
    while ledger.admits(place, job := Job(None, needs, None)):
        ledger.enter(place, job)
    return len(place.jobs)


def test_a_host_pays_for_a_mapped_graph_once():
    ledger, first, second = Ledger(), worker(2), worker(9)
    assert admitted(ledger, first, Needs(10, 60, "a")) == 2
    assert admitted(ledger, second, Needs(10, 60, "b")) == 0
    assert admitted(ledger, second, Needs(10, 60, "a")) == 2


def test_only_brief_jobs_queue_up_on_a_worker():
    ledger, place, brief = Ledger(), worker(), Needs(1)
    for _ in range(8):
        assert admitted(ledger, place, brief) == 1
        ledger.leave(place, place.jobs[0])
    assert admitted(ledger, worker(), Needs(2)) == 1
    assert admitted(ledger, place, brief) == 4
    place.jobs[0].began -= 10
    ledger.leave(place, place.jobs[0])
    assert admitted(ledger, place, brief) == 3


def test_a_suspect_runs_alone():
    ledger, place, suspect = Ledger(), worker(4), Job(None, Needs(), None, deaths=2)
    ledger.enter(place, suspect)
    assert admitted(ledger, place, Needs()) == 1
