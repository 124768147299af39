"""Flags made from the fields of `Settings`."""

import inspect
from collections.abc import Callable
from typing import Any, Literal, get_args, get_origin

import typer

from aquatrack.settings import Settings, option_detail

_Handler = Callable[..., None]


def flag(name: str) -> str:
    """A setting's name as it is typed on the command line."""
    return "--" + name.replace("_", "-")


def value_hint(name: str) -> str:
    annotation = Settings.model_fields[name].annotation
    return "|".join(get_args(annotation)) if get_origin(annotation) is Literal else option_detail(name, "unit")


def _parameter(name: str) -> inspect.Parameter:
    field = Settings.model_fields[name]
    # Values stay text, so that Settings checks a flag and a TOML entry alike.
    kind: Any = str | None
    names = flag(name)
    default = "" if field.default in (None, "auto", ()) else f" [default: {field.default}]"
    if field.annotation is bool:
        kind, names, default = bool | None, f"{flag(name)}/{flag('no_' + name)}", ""
    elif get_origin(field.annotation) is tuple:
        kind = list[str] | None
    option = typer.Option(
        None,
        names,
        help=f"{field.description}{default}",
        metavar=value_hint(name) or None,
        show_default=False,
    )
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=option, annotation=kind)


def with_settings(names: list[str]) -> Callable[[_Handler], _Handler]:
    """Give a command that takes `**options` a flag for each of these settings."""

    def decorate(command: _Handler) -> _Handler:
        signature = inspect.signature(command)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        added = [_parameter(name) for name in names]
        command.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in own + added}
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user gave."""
    return {name: value for name, value in options.items() if value not in (None, [], ())}
