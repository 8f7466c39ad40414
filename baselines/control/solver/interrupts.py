"""Stopping a solver: CasADi swallows Ctrl-C, and Fatrop has no time limit."""

import io
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr
from typing import Any

import casadi as ca

from irt_gym.errors import check_number


def check_time_limit(limit_s: float | None) -> float | None:
    return None if limit_s is None else check_number("The time limit", limit_s, above=0)


class Deadline:
    def __init__(self, limit_s: float | None = None) -> None:
        self._started = time.perf_counter()
        self.limit_s = check_time_limit(limit_s) or math.inf

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._started

    @property
    def left_s(self) -> float | None:
        """As a time limit to pass on."""
        return None if self.limit_s == math.inf else max(self.limit_s - self.elapsed_s, 1e-9)

    @property
    def passed(self) -> bool:
        return self.elapsed_s > self.limit_s


class StopCallback(ca.Callback):
    """Added to a solver's constraints: zero, or NaN to make it give up. Exceptions do not get past Fatrop."""

    def __init__(self) -> None:
        super().__init__()
        self._deadline = Deadline()
        self._interrupted = False
        self.stopped = False
        self.construct("stop", {})

    def eval(self, arguments: Any) -> list[float]:
        self.stopped = self._interrupted or self._deadline.passed
        return [math.nan if self.stopped else 0.0]

    @contextmanager
    def over(self, deadline: Deadline) -> Iterator[None]:
        """Guard one solve. Ctrl-C is held back until the solver has returned, then delivered."""
        self._deadline = deadline
        self._interrupted = False
        self.stopped = False
        with ExitStack() as stack:
            stack.enter_context(redirect_stderr(io.StringIO()))  # CasADi reports each NaN
            handler = signal.getsignal(signal.SIGINT)
            if threading.current_thread() is threading.main_thread() and callable(handler):
                signal.signal(signal.SIGINT, lambda *_: setattr(self, "_interrupted", True))
                stack.callback(signal.signal, signal.SIGINT, handler)
            yield
        if self._interrupted:
            signal.raise_signal(signal.SIGINT)
