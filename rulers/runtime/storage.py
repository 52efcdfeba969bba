"""Writing files so that a failure or a kill leaves the old file whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rulers.designs.errors import InputError


def _is_stream(path: Path) -> bool:
    """A device or a pipe; /dev/stdout counts even when it leads to a file."""
    named = path.parent.as_posix() in ("/dev", "/dev/fd", "/proc/self/fd")
    return path.exists() and not path.is_dir() and (named or not path.is_file())


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{os.urandom(6).hex()}.partial{path.suffix}")


def check_writable(path: str | Path) -> None:
    """Raise InputError unless a file can be written at `path`. Changes nothing."""
    target = Path(path)
    if target.is_dir() or str(path).endswith(("/", os.sep)):
        raise InputError(f"cannot write {path}: it is a directory")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: the file is read-only")
    if _is_stream(target):
        return
    scratch = _scratch_beside(target.resolve())
    try:
        scratch.touch(exist_ok=False)
        scratch.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def make_directory(path: str | Path) -> None:
    """Create a directory for output if it is missing, or raise InputError."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {path} as a directory: {error.strerror}") from None


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once it is written in full."""
    if _is_stream(Path(path)):
        import tempfile

        with tempfile.TemporaryDirectory() as folder:
            yield (scratch := Path(folder) / Path(path).name)
            with open(path, "ab") as stream:
                stream.write(scratch.read_bytes())
        return
    target = Path(path).resolve()
    scratch = _scratch_beside(target)
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Replace a file with UTF-8 text, atomically."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())
