"""The error for a name that is not among its choices."""

from collections.abc import Collection

from pvwatch.errors import InputError, did_you_mean


def require(what: str, name: str, choices: Collection[str]) -> None:
    if name not in choices:
        raise InputError(
            f"There is no {what} '{name}'.{did_you_mean(name, choices)} "
            f"Choose from: {', '.join(choices)}."
        )
