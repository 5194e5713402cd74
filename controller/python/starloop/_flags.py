"""Between Python's values and a command's words and JSON."""

import json
import os
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Place = str | os.PathLike[str]
REPEATED = ("set", "kernel")


class Keys(dict[str, Any]):
    """A JSON object whose keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no {name!r}, only {', '.join(self)}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


def keys_in(text: str | bytes) -> Keys:
    return Keys(json.loads(text, object_hook=Keys))


def plain(value: Any) -> Any:
    """For JSON, what it does not know."""
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    return value.isoformat() if isinstance(value, date) else os.fspath(value)


def text_of(value: Any, separator: str = ",") -> str:
    if isinstance(value, (date, os.PathLike)):
        return str(plain(value))
    if isinstance(value, (str, np.datetime64)) or np.ndim(value) == 0:
        return str(value)
    return separator.join(text_of(item) for item in value)


def override_of(key: str, value: Any) -> str:
    if isinstance(value, (bool, np.bool_, list, tuple, np.ndarray)):
        return f"{key}={json.dumps(value, default=plain, ensure_ascii=False)}"
    return f"{key}={text_of(value)}"


def words_of(flags: Mapping[str, Any], arguments: Iterable[Any] = ()) -> list[str]:
    words = []
    for keyword, value in flags.items():
        flag = "--" + keyword.rstrip("_").replace("_", "-")
        if value is None or value is False:
            continue
        if value is True:
            words.append(flag)
        elif isinstance(value, Mapping):
            words += [f"{flag}={override_of(key, item)}" for key, item in value.items()]
        elif keyword in REPEATED and isinstance(value, (list, tuple)):
            words += [f"{flag}={text_of(item)}" for item in value]
        else:
            words.append(f"{flag}={text_of(value, 'x' if keyword == 'size' else ',')}")
    given = [text_of(argument) for argument in arguments if argument is not None]
    return words + ["--", *given] if given else words
