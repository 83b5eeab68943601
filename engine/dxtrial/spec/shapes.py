"""What a field's type annotation accepts."""

from collections.abc import Iterable, Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel


def bare(annotation: Any) -> Any:
    """The annotation without its constraints, alias or type variable."""
    if get_origin(annotation) is Annotated:
        return bare(get_args(annotation)[0])
    if isinstance(annotation, TypeVar):
        return bare(annotation.__bound__ or Any)
    return annotation


def branches(annotation: Any) -> list[Any]:
    """The members of a union other than None, or else the annotation alone."""
    annotation = bare(annotation)
    if get_origin(annotation) not in (Union, UnionType):
        return [annotation]
    members = [member for member in get_args(annotation) if member is not NoneType]
    return branches(members[0]) if len(members) == 1 else [bare(member) for member in members]


def leaves(annotations: Iterable[Any]) -> list[Any]:
    """The members of these annotations, through unions within unions."""
    found = []
    for annotation in annotations:
        members = branches(annotation)
        found += members if len(members) == 1 else leaves(members)
    return found


def fields(shape: Any) -> dict[str, Any]:
    """A block's keys with their annotations. Empty for any other type."""
    if get_origin(shape) is None and isinstance(shape, type) and issubclass(shape, BaseModel):
        return {field.alias or name: field.annotation for name, field in shape.model_fields.items()}
    return {}


def choices(shapes: Iterable[Any]) -> list[Any]:
    """The fixed values among these types."""
    return [value for shape in leaves(shapes) if get_origin(shape) is Literal for value in get_args(shape)]


def inside(shapes: Iterable[Any], part: str | int) -> list[Any]:
    """The annotations of one key or item of a value that has any of these types."""
    found = []
    for shape in leaves(shapes):
        origin, arguments = get_origin(shape), get_args(shape)
        if isinstance(part, str):
            if part in fields(shape):
                found.append(fields(shape)[part])
            elif origin in (dict, Mapping):
                found.append(arguments[1])
        elif origin is list or (origin is tuple and arguments[-1] is ...):
            found.append(arguments[0])
        elif origin is tuple and part < len(arguments):
            found.append(arguments[part])
    return found
