"""Jobs on this machine's cores, or on a Dask cluster."""

import os
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs

from ._jobs import Job
from ._orphans import end_with_parent
from ._outcomes import Outcome

# Warnings, MNE's log level and Matplotlib belong to a whole process.
_ONE_AT_A_TIME = threading.Lock()


def _run_on_worker(job: Job) -> Outcome:
    """Run a job alone in its worker, with all the worker's threads."""
    from distributed import get_worker

    with _ONE_AT_A_TIME:
        return job(get_worker().state.nthreads)


def _on_cluster(jobs: Sequence[Job], scheduler: str) -> Iterator[Outcome]:
    try:
        from distributed import Client, KilledWorker, wait
    except ImportError:
        raise ImportError(
            "--scheduler needs Dask: install mne-focaldetect[dask]."
        ) from None

    with Client(scheduler, set_as_default=False) as client, client.as_current():
        if not client.nthreads():
            print(f"Waiting for a worker at {scheduler}.", file=sys.stderr, flush=True)
        futures: list[Any] = []
        for number, job in enumerate(jobs):
            while len(futures) <= number or not futures[number].done():
                running = [future for future in futures[number:] if not future.done()]
                # One for each worker, lest some queue behind a lock while others idle. The
                # one beyond lets a cluster that adapts see that there is more to do.
                if len(futures) < len(jobs) and len(running) <= len(client.nthreads()):
                    futures.append(
                        client.submit(_run_on_worker, jobs[len(futures)], pure=False)
                    )
                elif running:
                    wait(running, return_when="FIRST_COMPLETED")
            try:
                yield futures[number].result()
            except KilledWorker:
                cause = "each worker that tried it died. Give the workers more memory."
                yield Outcome(str(job.source.path), error=cause)


def _run_in_process(job: Job, n_threads: int, caller: int) -> Outcome:
    if os.getpid() != caller:
        end_with_parent()
    return job(n_threads)


def _in_processes(
    jobs: Sequence[Job], n_processes: int, n_threads: int
) -> Iterator[Outcome]:
    """Yield the outcomes. A process that dies takes the others with it, so start them anew."""

    def run(some: Sequence[Job]) -> Iterator[Outcome]:
        parallel = Parallel(n_processes, return_as="generator", batch_size=1)
        run_one = delayed(_run_in_process)
        return parallel(run_one(job, n_threads, os.getpid()) for job in some)

    n_done = 0
    while n_done < len(jobs):
        with suppress(BrokenExecutor):
            for outcome in run(jobs[n_done:]):
                n_done += 1
                yield outcome
        if n_done < len(jobs):  # only alone does a job show whether it is the cause
            try:
                (outcome,) = run([jobs[n_done]])
            except BrokenExecutor:
                cause = "the process that analysed it was killed. Free some memory."
                outcome = Outcome(str(jobs[n_done].source.path), error=cause)
            n_done += 1
            yield outcome


def run_jobs(
    jobs: Sequence[Job], n_jobs: int | None, scheduler: str | None
) -> Iterator[Outcome]:
    """Yield the jobs' outcomes, in their order. Each has a process; spare cores are threads."""
    if scheduler:
        return _on_cluster(jobs, scheduler)
    n_cores = effective_n_jobs(n_jobs)
    n_processes = max(min(n_cores, len(jobs)), 1)
    return _in_processes(jobs, n_processes, n_cores // n_processes)
