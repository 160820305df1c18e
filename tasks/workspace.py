"""Where plantplan keeps what it can rebuild: compiled kernels and Prefect's database."""

import hashlib
import os
import sys
import tempfile
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
"""The folder that holds our packages."""


@cache
def cache_folder() -> Path:
    """The user's cache folder, or a temporary one for an account without a writable home."""
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    try:
        folder = Path(os.environ.get("PLANTPLAN_CACHE") or Path(base, "plantplan")).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except (OSError, RuntimeError):
        pass
    return Path(tempfile.mkdtemp(prefix="plantplan-"))


@cache
def kernel_cache() -> Path:
    """A folder for this copy of the models as they are now: numba misses a change in another file."""
    digest = hashlib.sha256(ascii((ROOT, sys.version, os.environ.get("NUMBA_BOUNDSCHECK"))).encode())
    for path in sorted((ROOT / "models").rglob("*.py")):
        digest.update(path.read_bytes())
    return cache_folder() / "kernels" / digest.hexdigest()[:16]
