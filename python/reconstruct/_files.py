"""Paths as the engine needs them, and the files that carry arrays to it."""
import os
import shutil
import tempfile
import weakref
from dataclasses import dataclass, field
from pathlib import Path

from ._errors import InputError

# Linux keeps these files in memory.
SHARED_MEMORY = "/dev/shm"


class Folder:
    """A temporary folder, which goes when nothing refers to it."""

    def __init__(self, parent: str | None = None) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="reconstruct-", dir=parent))
        self.remove = weakref.finalize(self, remove_own, self.path, os.getpid())


@dataclass(frozen=True)
class HeldFile:
    """A file's copy in memory, which can be pickled, and which no later change to the file reaches."""

    name: str
    content: bytes = field(repr=False)

    @staticmethod
    def of(path: Path) -> "HeldFile":
        return HeldFile(path.name, path.read_bytes())


def remove_own(path: Path, owner: int) -> None:
    # A forked process must leave its parent's files alone.
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)


def room_for(size: int) -> str | None:
    """Where a file of that size is quickest to write: in memory if there is plenty, and else in the usual place."""
    return SHARED_MEMORY if os.access(SHARED_MEMORY, os.W_OK) and shutil.disk_usage(SHARED_MEMORY).free > 2 * size else None


def absolute(path: str | os.PathLike[str], keyword: str) -> str:
    """The engine's working folder is the one that Python had when it was started."""
    text = os.path.expanduser(os.fsdecode(path))
    if not text:
        raise InputError(f"`{keyword}` is an empty path.")
    text = text if os.path.isabs(text) else os.path.join(os.getcwd(), text)
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(f"`{keyword}` is {text!r}, which is not valid UTF-8. Rename it, or give a link to it.") from None
    return text
