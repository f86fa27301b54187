"""Methods that are wrong on purpose, each in one way."""

import os
import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np

from scheloc_cp.compare.trial import attempt
from scheloc_cp.errors import InfeasibleError, NoPlanError
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.methods import METHODS, Method

HOARDED_MB = 150


def honest(task):
    return METHODS["flow"].load()(task)


def narrow(task):
    """Opens one depot, and takes the optimum of that for the optimum."""
    return honest(replace(task, lowered=replace(task.lowered, choices=replace(task.lowered.choices, most=1))))


def modest(task):
    """The same plan, but it claims no proof."""
    return replace(narrow(task), bound=0.0)


def idle(task):
    answer = honest(task)
    nothing = Amounts.from_matrix(np.zeros((1, len(answer.depots))))
    return replace(answer, outcomes=[replace(outcome, amounts=nothing) for outcome in answer.outcomes])


def denier(task):
    raise InfeasibleError("no plan exists")


def quitter(task):
    raise NoPlanError("no plan was found in time")


def raiser(task):
    raise ImportError(f"cannot load {os.path.abspath(__file__)}")


def dier(task):
    os._exit(9)


def sleeper(task):
    """Never ends, and starts a process that would outlive it."""
    process = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
    with open("sleeper.pid", "w") as file:
        file.write(str(process.pid))
    process.wait()


def hoarder(task):
    script = f"import time; held = b'x' * {HOARDED_MB}_000_000; time.sleep(0.6)"
    subprocess.run([sys.executable, "-c", script], check=True)
    return honest(task)


@dataclass(frozen=True)
class WrongMethod(Method):
    name: str = ""

    def load(self, independent=False):
        return globals()[self.name]


WRONG = {
    function.__name__: WrongMethod(METHODS["flow"].entry, rules=METHODS["flow"].rules, name=function.__name__)
    for function in (honest, narrow, modest, idle, denier, quitter, raiser, dier, sleeper, hoarder)
}


def attempt_with_wrong_methods(trial):
    METHODS.update(WRONG)
    return attempt(trial)
