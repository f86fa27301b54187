import threading
from concurrent.futures import Future

import pytest

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.waiting import run_interruptibly, start_thread, wait_for_any


def test_what_is_done_counts_even_when_the_time_is_up():
    (done := start_thread(lambda: 1)).result()
    assert wait_for_any([Future(), done], Clock(0)) == {done}


def test_a_stop_or_a_tick_ends_a_wait():
    clock, ticks = Clock(600), iter([None, False, True])
    assert wait_for_any([Future()], clock, ticks.__next__) == set()
    assert list(ticks) == []
    assert wait_for_any([Future()], clock, clock.stop.set) == set()
    assert wait_for_any([]) == set()


def test_a_solver_that_misses_the_first_interrupt_gets_another():
    requests = threading.Semaphore(0)

    def solve():
        return [requests.acquire(timeout=60) for _ in range(2)]

    assert run_interruptibly(solve, requests.release, Clock(0)) == [True, True]


def test_the_error_of_a_solver_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run_interruptibly(lambda: 1 / 0, lambda: None, Clock(600))
