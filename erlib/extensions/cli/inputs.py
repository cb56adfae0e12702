"""Read a command's files, of which there may be two while there is only one set of flags.

--decimal, --sheet and --layout settle a doubt about a file, and the user cannot say about which.
So the main file is read with all of them, and the second file, which --released or --candidates
names, with none. If that fails, the other choices among the flags are tried.
"""

import io
import itertools
import os
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from erlib._utils.errors import InputError
from erlib.extensions.io import sources
from erlib.extensions.io.accounting import COLUMNS_HINT
from erlib.extensions.io.ambiguity import ambiguity_of
from erlib.extensions.io.embeddings import read_embedding
from erlib.extensions.sampling.embedding import Embedding

_Content = TypeVar("_Content")
_Flags = dict[str, Any]


def read_main_file(
    read: Callable[..., _Content], path: str, flags: _Flags, *, are_shared: bool
) -> _Content:
    """Read the main file. `are_shared` says that the flags may be meant for a second one."""
    if not are_shared:
        return read(path, **flags)
    most_first = _subsets(flags)[::-1]
    return _read_with_first_that_works(read, path, most_first, flags, prefix="")


def read_second_file(
    read: Callable[..., _Content], path: str, flags: _Flags, name: str, advice: str
) -> _Content:
    """Read the second file, and start each message about it with "in `name`".

    --columns and --header belong to the main file, so `advice` stands in for an error's own.
    """
    prefix = f"in {name}: "
    try:
        return _read_with_first_that_works(read, path, _subsets(flags), flags, prefix)
    except InputError as error:
        ambiguity = ambiguity_of(error)
        if ambiguity is None:
            raise InputError(f"{prefix}{error}") from None
        raise InputError(f"{prefix}{ambiguity}; {advice}") from None


def read_vectors(path: Any, layout: str | None = None, **options: Any) -> Embedding:
    """Do `read_embedding`, for which --layout is an error like any other in reading a file."""
    if layout is not None:
        raise InputError("--layout has no meaning for an embedding")
    return read_embedding(path, **options)


def _subsets(flags: _Flags) -> list[_Flags]:
    """Return every choice among the flags, from none to all."""
    subsets = []
    for count in range(len(flags) + 1):
        subsets += [dict(chosen) for chosen in itertools.combinations(flags.items(), count)]
    return subsets


def _read_with_first_that_works(
    read: Callable[..., _Content], path: str, attempts: list[_Flags], flags: _Flags, prefix: str
) -> _Content:
    """Return the first reading that succeeds, and give only its notices.

    If none does, the error is that of the reading with all `flags`, so that it asks for none of
    them again.
    """
    can_read_again = path != "-" and os.path.isfile(path)
    data = None if can_read_again else sources.read_bytes(path)

    errors = []
    for attempt in attempts:
        try:
            with warnings.catch_warnings(record=True) as caught:
                content = read(path if data is None else io.BytesIO(data), **attempt)
        except InputError as error:
            errors.append(error)
            continue
        for warning in caught:
            message = str(warning.message)
            if prefix:
                message = prefix + message.removesuffix(COLUMNS_HINT)
            warnings.warn(message, warning.category, stacklevel=2)
        return content
    raise errors[attempts.index(flags)]
