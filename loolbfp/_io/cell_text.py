"""Values of any type as the text of a cell."""

import json


def value_as_text(value: object) -> str | None:
    """Lists and structs as JSON; bytes as the text they hold, or else in hexadecimal."""
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return f"0x{value.hex()}"
    if isinstance(value, dict):  # a map's keys may be of any type
        value = {value_as_text(key): each for key, each in value.items()}
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=value_as_text)
    return None if value is None else str(value)
