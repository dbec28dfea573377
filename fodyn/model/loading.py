"""Finding a model by name, by path or as data."""

import os
from collections.abc import Mapping
from pathlib import Path

from fodyn.built_in import CATALOGUE
from fodyn.errors import InputError
from fodyn.model.file import build_model
from fodyn.model.model import Model
from fodyn.reading.document import Document, read_document
from fodyn.reading.schema import describe


def load_model(source: str | os.PathLike[str] | Mapping[str, object]) -> Model:
    """A built-in model by name, a model file by path, or a mapping with the keys of such a file."""
    if isinstance(source, Mapping):
        return build_model(source, "model")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a name, a path or a mapping, but found {describe(source)}")
    return model_from(read_document(CATALOGUE.find(source)))


def model_from(document: Document) -> Model:
    with document.locating():
        return build_model(document.data, Path(document.name).stem)
