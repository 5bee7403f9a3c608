"""What every stream shares: one thread at a time, no push after flush, and no harm from an interrupt."""

from __future__ import annotations

import inspect
import reprlib
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, Generic, NoReturn, Self, TypeVar

import numpy as np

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


def _parameters(function: Callable[..., object]) -> tuple[str, ...]:
    code = getattr(function, "__code__", None)
    return code.co_varnames[1 : code.co_argcount + code.co_kwonlyargcount] if code else ()


def _is_read_only(attribute: object) -> bool:
    return isinstance(attribute, cached_property) or (isinstance(attribute, property) and not attribute.fset)


class Running:
    """The base of streams and sessions: it shows its settings in its repr, guards them, and cannot be copied.

    A setting is an argument of the constructor, or a cached property. Assigning one that has no setter gives a warning
    and changes nothing. It is no error, because programs may have used these names for attributes of their own.
    """

    _SHOWN: tuple[str, ...] = ()  # the attributes in its repr
    _FIXED: frozenset[str] = frozenset()  # the settings that have no setter
    __given: tuple[tuple[Any, ...], dict[str, Any]]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not cls.__module__.startswith("streambb."):  # a program's own subclass may do as it likes with its own names
            cls._FIXED = frozenset(name for name in cls._FIXED if _is_read_only(getattr(cls, name, None)))
            return
        cached = (name for name, value in vars(cls).items() if isinstance(value, cached_property))
        names = {*cls._FIXED, *_parameters(cls.__init__), *cached, *({"rate", "channels"} & {*vars(cls)})}
        cls._FIXED = frozenset(name for name in names if not hasattr(cls, name) or _is_read_only(getattr(cls, name)))

    def __new__(cls, *arguments: Any, **options: Any) -> Self:
        self = super().__new__(cls)
        self.__given = arguments, options
        return self

    def __setattr__(self, name: str, value: object) -> None:
        if name not in self._FIXED:
            return object.__setattr__(self, name, value)
        if not hasattr(type(self), name) and name not in vars(self):
            # The program may read this name again, and must then get the true value.
            given = inspect.signature(type(self).__init__).bind(self, *self.__given[0], **self.__given[1])
            given.apply_defaults()
            vars(self)[name] = given.arguments[name]
        return self._refuse_change(name, value)

    def _refuse_change(self, name: str, value: object, condition: str = "", depth: int = 2) -> None:
        """`depth` counts the calls from the program's assignment to here."""
        true: Any = getattr(self, name, value)  # a subclass may assign before the stream exists
        if true is not value and not (isinstance(value, str | int | float) and np.array_equal(true, value)):
            kind = type(self).__name__
            message = f"{kind}.{name} cannot change{condition}, and stays {reprlib.repr(true)}; make a new {kind}"
            warnings.warn(message, stacklevel=depth + 1)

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
