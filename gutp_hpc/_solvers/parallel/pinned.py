"""Workers that keep their data from one call to the next. This process is the first of them.

A pool's tasks go to whichever worker is free. Here each has a share of its own, for good.
"""

import multiprocessing
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Protocol

from ..._model.errors import WorkerLostError
from . import machine, processes


class Channel(Protocol):
    """A two-way connection to one worker: a pipe, or MPI."""

    def send(self, message: Any, /) -> None: ...

    def recv(self) -> Any: ...


class _Pipe:
    """On Windows, Ctrl-C breaks off a wait for a pipe, even if the handler raises nothing."""

    def __init__(self, connection: Any) -> None:
        self._connection, self.send = connection, connection.send

    def recv(self) -> Any:
        while True:
            with suppress(InterruptedError):
                if self._connection.poll(None):
                    return self._connection.recv()


class PinnedWorkers:
    """`channels` lead to the other workers, which `serve`."""

    def __init__(self, channels: Sequence[Channel] = ()) -> None:
        self._channels, self._memory, self.size = channels, dict[str, Any](), len(channels) + 1

    def ask(self, function: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Each worker calls it with a dict that it keeps, and then its own arguments.

        Only so many work as there are arguments. The error of the first that has one is raised.
        """
        working = self._channels[: len(arguments) - 1]
        try:
            for channel, own in zip(working, arguments[1:], strict=True):
                channel.send((function, own))
            answers = [_answer(self._memory, function, arguments[0])]
            answers += [channel.recv() for channel in working]
        except (EOFError, ConnectionError) as error:
            raise WorkerLostError("a worker died; it may have run out of memory") from error
        for answer in answers:
            if isinstance(answer, Exception):
                raise answer
        return answers

    def release(self) -> None:
        for channel in self._channels:
            with suppress(ConnectionError):
                channel.send(None)


def serve(channel: Channel) -> None:
    """Answer orders until dismissed."""
    memory = dict[str, Any]()
    with suppress(EOFError, ConnectionError):
        while (order := channel.recv()) is not None:
            channel.send(_answer(memory, *order))


def _answer(memory: dict[str, Any], function: Callable[..., Any], arguments: Any) -> Any:
    try:
        return function(memory, *arguments)
    except Exception as error:
        return error


@contextmanager
def local(size: int, may_spawn: bool = False) -> Iterator[PinnedWorkers]:
    """Start local workers.

    Where forking is unsafe they are threads; or new processes, if allowed.
    """
    method = "fork" if processes.is_safe() else "spawn" if may_spawn else None
    with ExitStack() as stack:
        channels = []
        for _ in range(size - 1):
            ours, theirs = multiprocessing.Pipe()
            if method:
                context: Any = multiprocessing.get_context(method)
                (child := context.Process(target=_serve_in_child, args=(theirs, size))).start()
                stack.callback(child.join)
                stack.callback(child.kill)
                theirs.close()
            else:
                threading.Thread(target=serve, args=(theirs,), daemon=True).start()
            channels.append(_Pipe(stack.enter_context(ours)))
        yield PinnedWorkers(channels)


def _serve_in_child(channel: Channel, size: int) -> None:
    machine.share_memory(size)
    processes.follow_parent()
    serve(channel)
