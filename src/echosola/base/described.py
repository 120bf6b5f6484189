"""Dataclass fields that carry their own help, so that the command can make options of them."""

from dataclasses import Field, field
from typing import Any


def described(
    text: str, default: Any = None, *, flag: str | None = None, given_as: Any = None
) -> Any:
    """`flag` and `given_as` are the option's spelling and type, where not the field's."""
    return field(default=default, metadata={"help": text, "flag": flag, "given_as": given_as})


def flag_of(own: Field[Any]) -> str:
    return own.metadata["flag"] or f"--{own.name.replace('_', '-')}"
