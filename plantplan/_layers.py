"""Find our own `flows`, `tasks` and `models`, even in a program that has packages of those names."""

import contextlib
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

_ROOT = Path(__file__).resolve().parent.parent
_LAYERS = ("flows", "tasks", "models")
_set_aside: dict[str, ModuleType] = {}


class _Finder:
    @staticmethod
    def find_spec(name: str, *_: object, **__: object) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(_ROOT)]) if name in _LAYERS else None


@contextlib.contextmanager
def own_layers() -> Iterator[None]:
    """Inside, the three names are ours. Afterwards, each that the program uses is the program's again."""
    if sys.meta_path[0] is _Finder:
        yield
        return
    contested = [layer for layer in _LAYERS if not _is_ours(layer)]
    theirs = _take(contested)
    sys.modules.update(_set_aside)
    sys.meta_path.insert(0, _Finder)
    try:
        yield
    finally:
        sys.meta_path.remove(_Finder)
        _set_aside.update(_take(contested))
        sys.modules.update(theirs)


def _is_ours(layer: str) -> bool:
    spec = (
        getattr(sys.modules[layer], "__spec__", None) if layer in sys.modules else PathFinder.find_spec(layer)
    )
    return bool(spec and spec.origin and Path(spec.origin).resolve().parent == _ROOT / layer)


def _take(layers: list[str]) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in layers}
