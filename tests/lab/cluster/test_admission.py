import time

from tivc_dist.lab.cluster.admission import Job, Ledger, Needs, why_nowhere
from tivc_dist.lab.cluster.workers import Worker


def worker(threads=1, memory=100):
    return Worker("address", "host", threads, {"host": memory})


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


def test_waiting_in_a_queue_does_not_keep_brief_jobs_from_being_bundled():
    ledger, place, brief = Ledger(), worker(), Needs(1)
    for _ in range(16):
        queue = admitted(ledger, place, brief)
        place.jobs[0].began = time.monotonic() - 0.03 * queue
        ledger.leave(place, place.jobs[0])
    assert queue == 4
    assert ledger.bundle_size(place, Job(None, brief, None, bundles=True), slots=2) > 1


def test_a_suspect_runs_alone():
    ledger, place, suspect = (
        Ledger(),
        worker(4),
        Job(None, Needs(), None, lost_on=(Worker("", "", crashed=True),) * 2),
    )
    ledger.enter(place, suspect)
    assert admitted(ledger, place, Needs()) == 1


def test_a_guess_that_is_too_large_runs_alone():
    assert admitted(Ledger(), worker(4), Needs(500, guess=True)) == 1
    assert why_nowhere(Needs(500, guess=True), [worker()]) == ""
    assert "of memory" in why_nowhere(Needs(500), [worker()])


def test_runs_without_a_time_limit_are_expected_to_last_like_the_ones_before():
    ledger, old, new, needs = Ledger(), worker(), worker(), Needs(1)
    old.ends = new.ends = time.monotonic() + 100
    assert admitted(ledger, old, needs) == 1
    old.jobs[0].began -= 200
    ledger.leave(old, old.jobs[0])
    old.finished += 1
    assert (admitted(ledger, old, needs), admitted(ledger, old, Needs(2))) == (0, 1)
    assert (admitted(ledger, new, Needs(seconds=200)), admitted(ledger, new, needs)) == (0, 1)
