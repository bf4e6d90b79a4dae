"""Fetches a password when it is needed, so that `check` and `replay` work without it.

No message quotes the file's or the variable's name: by a slip, it may be the password itself.
"""

import os

from pvwatch.config.schema import Login
from pvwatch.errors import InputError

MAX_BYTES = 65535  # all that an MQTT connect packet has room for


def password_of(login: Login, owner: str) -> str | None:
    """`owner` names the section in messages, like "broker 'north'"."""
    if login.password_file is not None:
        source = f"The password_file of {owner}"
        try:
            with login.password_file.open("rb") as file:
                raw = file.read(MAX_BYTES + 1)
        except OSError as error:
            fix = "Check the path, and that pvwatch's user may read it."
            raise InputError(f"{source} cannot be read: {error.strerror}. {fix}") from None
    elif login.password_env is not None:
        source = f"The variable that password_env of {owner} names"
        raw = os.fsencode(os.environ.get(login.password_env, ""))
        if not raw:
            raise InputError(f"{source} is not set. Set it in pvwatch's environment.")
    else:
        return login.password
    try:
        lines = raw.decode("utf-8-sig").rstrip("\r\n").split("\n")
    except UnicodeDecodeError:
        lines = []
    if len(lines) != 1 or not lines[0] or len(raw) > MAX_BYTES:
        raise InputError(f"{source} must hold the password alone, as one line of UTF-8 text.")
    return lines[0]
