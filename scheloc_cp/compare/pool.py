"""Many trials at once, each in a process of its own: on this machine or on a Dask cluster."""

import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

from scheloc_cp.compare.run import Run, Status
from scheloc_cp.compare.runner import at_most_every, run_alone
from scheloc_cp.compare.trial import Trial
from scheloc_cp.errors import InputError
from scheloc_cp.messages import Setting
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.cluster import connect
from scheloc_cp.runtime.waiting import wait_for_any

if TYPE_CHECKING:
    from distributed import Client

ASK_SCHEDULER_SECONDS = 1.0
NO_WORKERS_SECONDS = 300.0  # a batch system takes minutes to replace a worker
_RESUME = "the finished runs are saved, and the same command resumes"


def run_here(trials: Sequence[Trial], jobs: int, stop: threading.Event) -> Generator[Run, None, None]:
    """The runs as they finish, until `stop` is set."""
    over = threading.Event()
    with ThreadPoolExecutor(jobs) as threads:

        def submit(trial: Trial) -> Future[Run]:
            return threads.submit(run_alone, trial, over.is_set)

        try:
            for trial, outcome in _finished(submit, trials, jobs, stop.is_set):
                if isinstance(outcome, BaseException):
                    raise InputError(f"no process could be started for the run: {outcome}", place=trial.name)
                yield outcome
        finally:
            over.set()


def run_on_cluster(
    trials: Sequence[Trial], jobs: int, stop: threading.Event, address: str
) -> Generator[Run, None, None]:
    """As `run_here`. Dask gives a dead worker's trials to another, and each answer arrives once."""
    with connect(address) as client:
        from distributed import Event, KilledWorker

        over = Event(client=client)
        submit = partial(client.get_executor(pure=False).submit, _run_on_worker, event_name=over.name)
        place = Setting("scheduler", address)
        require_workers = at_most_every(ASK_SCHEDULER_SECONDS, _worker_watch(client, place))
        try:
            for trial, outcome in _finished(submit, trials, jobs, lambda: require_workers() or stop.is_set()):
                if isinstance(outcome, KilledWorker):
                    yield trial.record(Status.CRASHED, 0.0, "every worker that was given this run died")
                elif isinstance(outcome, Run):
                    yield outcome
                else:
                    raise InputError(
                        f"the cluster could not start a run ({outcome})",
                        place=place,
                        remedy="install this version of scheloc on the scheduler and every worker",
                    )
        except (CancelledError, OSError):
            raise InputError("the connection was lost", place=place, remedy=_RESUME) from None
        finally:
            if client.status == "running":
                with suppress(OSError):
                    over.set()


def _finished(
    submit: Callable[[Trial], Future[Run]], trials: Sequence[Trial], jobs: int, stopped: Callable[[], bool]
) -> Iterator[tuple[Trial, Run | BaseException]]:
    """Keeps `jobs` trials going. Ctrl-C reaches the solvers too, so what ends after it is not handed on."""
    waiting, running = iter(trials), dict[Future[Run], Trial]()
    while True:
        running |= {submit(trial): trial for trial in islice(waiting, jobs - len(running))}
        done = wait_for_any(running, tick=stopped)
        if not running or stopped():
            return
        yield from ((running.pop(future), future.exception() or future.result()) for future in done)


def _worker_watch(client: "Client", place: Setting) -> Callable[[], None]:
    """A check that raises once the cluster has had no worker for long."""
    patience = Clock(NO_WORKERS_SECONDS)

    def check() -> None:
        nonlocal patience
        if client.status != "running":
            raise ConnectionError
        if client.nthreads():
            patience = Clock(NO_WORKERS_SECONDS)
        elif patience.expired:
            raise InputError("every worker is gone", place=place, remedy=_RESUME)

    return check


def _run_on_worker(trial: Trial, event_name: str) -> Run:
    """Dask cannot end a task that has begun, so the task asks now and then whether it is still wanted."""
    from distributed import Event

    return run_alone(trial, at_most_every(ASK_SCHEDULER_SECONDS, Event(event_name).is_set))
