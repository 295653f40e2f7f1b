"""Opening a model of any kind."""

from typing import Any, Unpack

from . import _native
from ._dynamic import DynamicModel
from ._heights import Model
from ._keywords import Keywords, path_of
from ._lazy import ModelFile
from ._multipatch import PatchSurface
from ._points import REFERENCE
from ._types import PathLike, ReferenceKeywords


def load(path: PathLike, **keywords: Unpack[ReferenceKeywords]) -> Model | Any:
    """Open a .sfit file as a `Model`, a `DynamicModel` or a `PatchSurface`, or a GoTools .g2 spline.

    For a height field, `crs`, `geographic`, `positive` and `z_unit` tell what the file does not.
    """
    file, given = path_of(path), Keywords("load", keywords)
    kind = _native.model_kind(file)
    if kind == "Dynamic":
        return DynamicModel(_native.Dynamic.load(given.finish(), file))
    if kind == "Multipatch":
        return PatchSurface(_native.Patches.load(given.finish(), file))
    options = given.json("read", REFERENCE)
    stamped = ModelFile.at(file, options)
    model = Model(_native.Heights.load(given.finish(), file, options))
    model._file = stamped
    return model
