"""The pool that visitors share."""

import threading

import erbcore
from erbcore.work.jobs import Job, JobPool


def until_stopped(started):
    def work(job):
        started.set()
        job.stop.wait(60)
        return "best so far"

    return work


def drained(pool):
    """With one thread, a job that has run shows that those before it have ended."""
    ran = threading.Event()
    pool.submit(lambda _: ran.set(), lambda: True)
    return ran.wait(30)


def test_jobs_beyond_the_pool_wait_their_turn():
    pool, started = JobPool(1), threading.Event()
    first = pool.submit(until_stopped(started), lambda: True)
    second, third = (pool.submit(lambda _: "done", lambda: True) for _ in range(2))
    assert started.wait(30)
    assert (second.started, pool.ahead_of(third)) == (False, 1)
    Job.cancel(second)
    assert (second.done, pool.ahead_of(third)) == (True, 0)
    Job.cancel(first)
    assert drained(pool)
    assert [job.result for job in (first, second, third)] == ["best so far", None, "done"]


def test_a_job_that_nobody_wants_is_stopped():
    job = JobPool(1, grace_seconds=0.05).submit(until_stopped(threading.Event()), lambda: False)
    assert job.stop.wait(30)


def test_errors_become_messages():
    pool = JobPool(1)
    refused = pool.submit(lambda _: erbcore.sample_region("Atlantis"), lambda: True)
    crashed = pool.submit(lambda _: 1 / 0, lambda: True)
    assert drained(pool)
    assert "no sample called" in refused.error
    assert "fault in the program" in crashed.error
