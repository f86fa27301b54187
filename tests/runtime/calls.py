"""Functions for child processes to run. They import little, so that a child starts quickly."""

import os
import sys
import time

from scheloc_cp.runtime.serving import interrupted, send


def noisy_sum(numbers):
    print("solving", flush=True)
    os.write(1, b"\x80 native noise")
    return sum(numbers), sys.stdin.read()


def until_interrupted():
    send("started")
    return interrupted.wait(60)


def never_returns():
    send("started")
    time.sleep(600)


def loaded_modules():
    return list(sys.modules)


def square(parent, number):
    """In a child, 13 hangs and 15 crashes."""
    if os.getpid() != parent:
        time.sleep(600 * (number == 13))
        if number == 15:
            os._exit(9)
    time.sleep(0.01)
    return number**2, os.getpid()


def holds_the_gil():
    send(os.getpid())
    return sum(range(10**15))
