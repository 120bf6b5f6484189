"""Warnings and errors, as the command in use says them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import typer

from echosola.base.errors import InputError, printable, without_options
from echosola.base.notices import NOTE, Notice, counted, ranked

_lacking = ContextVar("lacking", default=frozenset[str]())


@contextmanager
def spoken_by(context: typer.Context) -> Iterator[None]:
    """Keep the options that only other commands have out of this command's messages."""
    root: Any = context.find_root().command
    every = frozenset().union(*map(_flags, root.commands.values()))
    token = _lacking.set(every - _flags(context.command))
    try:
        yield
    except InputError as error:
        raise InputError(without_options(str(error), _lacking.get())) from None
    finally:
        _lacking.reset(token)


def _flags(command: Any) -> frozenset[str]:
    return frozenset(flag for parameter in command.params for flag in parameter.opts)


def fitted(notice: Notice) -> Notice:
    return notice.reworded(without_options(notice, _lacking.get()))


def warn(warnings: Iterable[Notice], *, verbose: bool) -> None:
    """Dangers and cautions, worst first; then the notes, or their count."""
    hidden = []
    for notice in ranked(warnings):
        if notice.level == NOTE and not verbose:
            hidden.append(notice.code)
        else:
            text = printable(fitted(notice))
            typer.echo(f"{notice.level.capitalize()} [{notice.code}]: {text}", err=True)
    if hidden:
        codes = ", ".join(dict.fromkeys(hidden))
        typer.echo(f"{counted(len(hidden), 'note')} ({codes}): see --verbose.", err=True)
