"""Carries exceptions across C, where ctypes would print them and go on."""

import functools
import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

# The signals whose handlers programs use to end a run.
SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGALRM", "SIGHUP", "SIGUSR1", "SIGUSR2")
    if hasattr(signal, name)
]

Handler = Callable[[int, FrameType | None], object]


class Guard:
    """Keeps a callback's first exception, and raises it when C has returned.

    A signal that arrives in C is handled on the first line of the next callback, which
    no `try` can cover. So during a call, the handlers' exceptions are kept too.
    """

    def __init__(self) -> None:
        self.epoch = 0  # rises whenever the caller may have changed what callbacks give
        self._error: BaseException | None = None
        self._is_in_try = False
        self._is_busy = False
        self._turn = threading.RLock()

    def callback(
        self, prototype: Any, function: Callable[..., Any], failed: float
    ) -> Any:
        """A C function that drops `user`, and returns `failed` after any exception."""

        def guarded(_: object, *arguments: object) -> Any:
            if self._error is not None:
                return failed
            try:
                self._is_in_try = True
                result = function(*arguments)
                self._is_in_try = False
                return result
            except BaseException as error:  # noqa: BLE001 - `call` raises it
                self._is_in_try = False
                self._error = error
                return failed

        return prototype(guarded)

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        with self._turn:
            if self._is_busy:
                raise RuntimeError(
                    "among callbacks, only an observer may use the solver"
                )
            was_in_try, handlers = self._is_in_try, self._handlers()
            try:
                self._is_busy, self._is_in_try = True, False
                self.epoch += 1
                for number, handler in handlers.items():
                    signal.signal(number, functools.partial(self._handle, handler))
                result = function(*arguments)
            finally:
                self._is_busy, self._is_in_try = False, was_in_try
                for number, handler in handlers.items():
                    signal.signal(number, handler)
                error, self._error = self._error, None
        if error is not None:
            raise error
        return result

    def pause(self, observer: Callable[[], object]) -> bool:
        """Runs an observer, which may make calls of its own."""
        self._is_busy = False
        try:
            return bool(observer())
        finally:
            self._is_busy = True
            self.epoch += 1

    @staticmethod
    def _handlers() -> dict[int, Handler]:
        if threading.current_thread() is not threading.main_thread():
            return {}  # Python runs no handler here
        found = {number: signal.getsignal(number) for number in SIGNALS}
        return {number: it for number, it in found.items() if callable(it)}

    def _handle(self, handler: Handler, number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            if self._is_in_try:
                raise
            self._error = error
