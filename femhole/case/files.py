"""Reading case files and material files."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from femhole.case.case import Case
from femhole.case.material import Material
from femhole.case.schema import Schema, explain
from femhole.errors import InputError

Kind = TypeVar("Kind", bound=Schema)


def read_case(path: str | Path) -> Case:
    """The case in a TOML file."""
    path = Path(path)
    return _validate(Case, _read_toml(path), path)


def read_material(path: Path) -> Material:
    """The material in a TOML file that holds the keys of `[material]`."""
    keys = _read_toml(path)
    if "file" in keys:
        raise InputError(f"{path}: a material file cannot name another `file`; copy the keys in")
    return _validate(Material, keys, path)


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None


def _validate(kind: type[Kind], keys: dict[str, Any], path: Path) -> Kind:
    try:
        return kind.model_validate(keys, context={"folder": path.parent})
    except ValidationError as error:
        raise explain(error) from None
