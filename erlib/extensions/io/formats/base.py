"""What every reader of a format is given, what it may return, and the helpers that they share."""

import contextlib
import dataclasses
import enum
import functools
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence

from scipy import sparse

from erlib._utils.errors import InputError, InputNotice, notice
from erlib._utils.linalg import Array
from erlib.extensions.io.arcs import Arcs
from erlib.extensions.io.table import QUOTED_CHARACTERS, Table
from erlib.extensions.io.text import decode

Content = Table | Array | sparse.sparray | Arcs  # Arcs are returned only if a graph is wanted.

_ZIP_SIGNATURE = b"PK\3\4"
_LISTED_NAMES = 12  # A message lists this many names, and counts the rest.


class Purpose(enum.Enum):
    """What a source is read as."""

    MEASUREMENTS = enum.auto()
    TOP_K_LISTS = enum.auto()
    EMBEDDING = enum.auto()
    GRAPH = enum.auto()


@dataclasses.dataclass(frozen=True)
class Request:
    """What the caller wants from a source, and what they said about it."""

    purpose: Purpose
    # The part to read, if the source has several: a worksheet, an array, a key or a block.
    sheet: str | None = None
    # For a graph, the columns that the user chose.
    columns: Sequence[str] | None = None
    # For a graph, whether the user stated neither a layout nor columns.
    layout_is_open: bool = True

    @property
    def wants_graph(self) -> bool:
        return self.purpose is Purpose.GRAPH

    @property
    def wants_embedding(self) -> bool:
        return self.purpose is Purpose.EMBEDDING


@dataclasses.dataclass
class File:
    """The bytes of a file, and the views of them that signatures and readers need."""

    data: bytes

    def stream(self) -> io.BytesIO:
        """Return the bytes as a newly opened file."""
        return io.BytesIO(self.data)

    @functools.cached_property
    def text(self) -> str:
        """The decoded text. Asking a binary file for it raises an InputError."""
        return decode(self.data)

    @functools.cached_property
    def zip_members(self) -> list[str]:
        """The names in a zip archive, which xlsx and npz files are too. Other files have none."""
        if not self.data.startswith(_ZIP_SIGNATURE):
            return []
        with refusing_damage("a readable xlsx, npz or zip file"):
            return zipfile.ZipFile(self.stream()).namelist()


@contextlib.contextmanager
def refusing_damage(expected: str) -> Iterator[None]:
    """Turn any failure of a library's parser into an InputError: "this is not `expected`"."""
    try:
        yield
    except (InputError, InputNotice, ImportError):
        raise
    except Exception as error:  # Each of these parsers fails in many ways on a damaged file.
        raise InputError(f"this is not {expected}: {error}") from error


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Hide a library's warnings about a file's styles and age. Notices must be given outside."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def choose(names: Sequence[str], wanted: str | None, noun: str) -> str:
    """Return the part of a file that the user named, or the only one that there is."""
    if wanted is None and len(names) == 1:
        return names[0]
    if wanted is not None and wanted in names:
        return wanted
    if not names:
        raise InputError(f"the file has no {noun} with data")
    raise InputError(f"name the {noun} to read with --sheet: {', '.join(names)}")


def notice_ignored(noun: str, names: Iterable[object]) -> None:
    """Name the parts of a source that were not used, if there are any."""
    ignored = list(names)
    if ignored:
        notice(f"ignored the {noun}(s) {list_names(ignored)}")


def list_names(names: Sequence[object]) -> str:
    """Join names for a message. Of a long list, the first are given and the rest are counted."""
    listed = ", ".join(str(name)[:QUOTED_CHARACTERS] for name in names[:_LISTED_NAMES])
    if len(names) > _LISTED_NAMES:
        return f"{listed} and {len(names) - _LISTED_NAMES:,} more"
    return listed


def refuse_columns(request: Request, format_name: str) -> None:
    """Raise an InputError if columns were chosen in a format that has none."""
    if request.columns is not None:
        raise InputError(f"--columns has no meaning for a {format_name} file")
