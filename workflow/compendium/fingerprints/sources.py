"""A state of the code that computes runs: its files, its digest, and a copy that can be probed."""

import ast
import collections
import contextlib
import functools
import hashlib
import io
import os
import re
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path, PurePosixPath
from typing import Any

import erlib
from compendium.paths import CACHE, ROOT
from erlib._utils.atomic import atomic_write

# The modules of the compendium that take part in a run. The others plan, store and show runs.
_COMPENDIUM_MODULES = (
    "__init__",
    "ablation",
    "blocks",
    "completion",
    "compute",
    "defences",
    "networks",
    "recommenders",
    "runs",
    "uses",
)

# The top layers of erlib. The rules of import-linter, in pyproject.toml, keep everything that a
# run uses from importing them.
_NEVER_RUN = (
    "erlib/__main__.py",
    "erlib/_cli.py",
    "erlib/plots.py",
    "erlib/extensions/cli/",
    "erlib/extensions/plotting.py",
)


class Source:
    """The files that a run can use, by their paths from the folder that Python imports from."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self.files = dict(sorted(files.items()))

    @functools.cached_property
    def digest(self) -> str:
        """A name for this code that comments, docstrings and formatting do not change.

        Parsing takes a good part of a second, which every job of the workflow would pay. So the
        answer is remembered under a hash of the raw bytes.
        """
        memo = CACHE / "digests" / short_hash(self.files)
        if memo.exists():
            return memo.read_text(encoding="utf-8")
        digest = short_hash({name: self._meaning_of(name) for name in self.files})
        write_to_cache(memo, digest)
        return digest

    def _meaning_of(self, name: str) -> Any:
        if name.endswith(".py"):
            return _without_docstrings(ast.parse(self.files[name], name))
        return self.files[name]

    def numbers(self) -> collections.Counter[float]:
        """How often each number is written in the code, so that a changed limit can be reported."""
        counts: collections.Counter[float] = collections.Counter()
        for name, content in self.files.items():
            if not name.endswith(".py"):
                continue
            for node in ast.walk(ast.parse(content, name)):
                if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
                    counts[node.value] += 1
        return counts

    def keep_copy(self) -> Path:
        """Write the files to the cache, so that they can be probed after the code has moved on."""
        folder = CACHE / "sources" / self.digest
        if folder.exists():
            if from_cache(self.digest):
                return folder
            shutil.rmtree(folder)  # the copy has been altered
        folder.parent.mkdir(parents=True, exist_ok=True)

        # The copy appears whole or not at all, even if this process is killed.
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            draft = Path(scratch, "draft")
            for name, content in self.files.items():
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / name).write_bytes(content)
            try:
                draft.rename(folder)
            except OSError:
                if not folder.exists():  # otherwise another job has just made the same copy
                    raise
        return folder


def from_cache(digest: str) -> Source | None:
    """The copy that was kept of the code with this digest, if there is one."""
    folder = CACHE / "sources" / digest
    if not _is_hexadecimal(digest) or not folder.is_dir():
        return None
    source = _from_packages(folder / "erlib", folder / "compendium")
    return source if source.digest == digest else None


@functools.cache
def from_commit(commit: str) -> Source | None:
    """The code of a commit, or None if git or the commit is not at hand."""
    archive = git("archive", "--end-of-options", commit, "erlib", "*compendium/*")
    if not archive:
        return None
    files = {}
    with tarfile.open(fileobj=io.BytesIO(archive)) as members:
        for member in members:
            content = members.extractfile(member) if member.isfile() else None
            import_path = member.name.removeprefix("workflow/")
            if content and _takes_part_in_runs(import_path):
                files[import_path] = content.read()
    return Source(files)


def _from_packages(*packages: Path) -> Source:
    """Read the folders of the packages erlib and compendium."""
    files = {}
    for package in packages:
        for folder, _, names in os.walk(package):
            for name in names:
                file = Path(folder, name)
                import_path = file.relative_to(package.parent).as_posix()
                if _takes_part_in_runs(import_path):
                    files[import_path] = file.read_bytes()
    return Source(files)


def _takes_part_in_runs(path: str) -> bool:
    parts = PurePosixPath(path).parts
    if any(part == "__pycache__" or part.startswith(".") for part in parts):
        return False
    if parts[0] == "erlib":
        return not path.startswith(_NEVER_RUN)
    return path in [f"compendium/{module}.py" for module in _COMPENDIUM_MODULES]


def _without_docstrings(node: Any) -> Any:
    """A syntax tree as nested lists.

    Empty fields are left out, since each version of Python adds some.
    """
    if isinstance(node, list):
        return [_without_docstrings(item) for item in node if not _is_docstring(item)]
    if not isinstance(node, ast.AST):
        return node
    fields: list[Any] = [type(node).__name__]
    for name, value in ast.iter_fields(node):
        if value is not None and value != []:
            fields.append([name, _without_docstrings(value)])
    return fields


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_hexadecimal(text: str) -> bool:
    return re.fullmatch("[0-9a-f]+", text) is not None


def short_hash(value: Any) -> str:
    """Ten hexadecimal digits that stand for plain Python data."""
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:10]


def write_to_cache(path: Path, text: str) -> None:
    """Remember something that can be worked out again. A read-only checkout goes without."""
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as temporary:
            temporary.write_text(text, encoding="utf-8")


def git(*arguments: str) -> bytes:
    """What a git command prints in the repository, or nothing if it fails."""
    try:
        done = subprocess.run(["git", *arguments], capture_output=True, cwd=ROOT)
    except OSError:  # git is not installed
        return b""
    return done.stdout if done.returncode == 0 else b""


# Read on import, with the code itself: a later edit on disk does not change what this process runs.
# It is the erlib that Python imported, even if that is not the one in this checkout.
WORKING_TREE = _from_packages(Path(erlib.__file__).parent, Path(__file__).parents[1])
