"""What every stream shares: one thread at a time, no push after flush, and no harm from an interrupt."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Generic, NoReturn, TypeVar

from streambb._engine.types import Floats

from .gate import Gate

Result = TypeVar("Result")
Item = TypeVar("Item")

SLICE = 16384  # a long push is taken in slices of this many frames, to bound memory and the wait for Ctrl-C


def slices(frames: Floats) -> Iterable[Floats]:
    """Cuts the frames into slices. Even an empty array gives one."""
    return (frames,) if len(frames) <= SLICE else (frames[at : at + SLICE] for at in range(0, len(frames), SLICE))


def extended(lists: list[list[Item]]) -> list[Item]:
    """Appends the other lists to the first, and returns that, so that its type is kept."""
    for each in lists[1:]:
        lists[0] += each
    return lists[0]


class Running:
    """The base of streams and sessions: it shows its settings in its repr, and cannot be copied.

    Settings are cached properties, so they can be assigned. Programs may use the same names for attributes of their
    own.
    """

    _SHOWN: tuple[str, ...] = ()  # the attributes in its repr

    def __repr__(self) -> str:
        values = ((name, getattr(self, name)) for name in self._SHOWN)
        shown = (f"{name}={value:.8g}" if isinstance(value, float) else f"{name}={value!r}" for name, value in values)
        return f"<{type(self).__name__} {', '.join(shown)}>"

    def __reduce_ex__(self, protocol: object) -> NoReturn:
        raise TypeError(f"a {type(self).__name__} cannot be copied or pickled; make a new one with the same settings")


class Stream(Running, ABC, Generic[Result]):
    """A subclass's `push` is `return self._gate.push(self, given).result`, and the gate calls the hooks below."""

    def __init__(self, join: Callable[[list[Result]], Result], refusals: tuple[type[Exception], ...] = ()) -> None:
        self._gate = Gate(type(self).__name__, refusals, join)

    @abstractmethod
    def _start(self) -> None:
        """Makes all the state anew."""

    @abstractmethod
    def _check(self, given: Any) -> Any:
        """Refuses bad input before any state changes. Returns the input in the form that `_take` needs."""

    @abstractmethod
    def _take(self, checked: Any) -> Iterable[Result]:
        """Works in one or more steps, and gives each one's result. Between steps the stream can be flushed."""

    @abstractmethod
    def _finish(self, again: bool) -> Result:
        """Returns the remaining output. `again` is True if the stream was flushed before."""

    def reset(self) -> None:
        """Forget the stream so far, and start a new one with the same settings.

        Raises
        ------
        RuntimeError
            If another thread is using the stream.
        """
        self._gate.reset(self)
