"""Read a YAML file into a model, with one message that names the file, the key and what was expected."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from progcens.errors import InputError, ProgcensError, expected_one_of

_MOST_BYTES, _MOST_VALUES, _DEEPEST = 1_000_000, 200_000, 30


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, ser_json_inf_nan="constants")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        """Comes first, since a misspelt key would otherwise be reported as a missing one."""
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                context = {"key": str(key), "choices": expected_one_of(key, cls.model_fields)}
                raise PydanticCustomError("unknown_key", "unknown key; {choices}", context)
        return data


ModelType = TypeVar("ModelType", bound=Model)


@contextmanager
def blame(place: str | Path) -> Iterator[None]:
    """Put a file or key in front of any error of ours."""
    try:
        yield
    except ProgcensError as error:
        raise InputError(f"{place}: {error}") from error


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise InputError(f"line {key.start_mark.line + 1}: the key '{key.value}' appears twice")
                seen.add(key.value)
        return super().construct_mapping(node, deep)


# YAML 1.1 reads 1:30 as 90, 010 as 8 and 2020-01-01 as a date. As text, the models read or refuse them properly.
def _plain_integer(loader: Any, node: yaml.ScalarNode) -> int | str:
    digits = node.value.replace("_", "")
    return int(digits) if digits.lstrip("+-").isdigit() and len(digits) < 40 else node.value


_Loader.add_constructor("tag:yaml.org,2002:int", _plain_integer)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def read_yaml(path: Path) -> Any:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from error
    if len(content) > _MOST_BYTES:
        raise InputError(f"it is larger than {_MOST_BYTES:,} bytes")
    try:
        _check_size(content)
        return yaml.load(content, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        hint = "; indent with spaces, and put a scheme in quotes" if "token" in str(error.problem) else ""
        raise InputError(f"{line}not valid YAML: {error.problem}{hint}") from error
    except yaml.YAMLError as error:
        raise InputError("not a UTF-8 or UTF-16 text file; save it as UTF-8") from error
    except ProgcensError:
        raise
    except (ValueError, KeyError) as error:  # from an explicit tag such as !!float
        raise InputError(f"not valid YAML: {error}") from error


def _check_size(content: bytes) -> None:
    """Count values with aliases expanded, before any is built."""
    sizes: dict[str | None, int] = {}
    open_collections: list[tuple[str | None, int]] = []
    total = 0
    for event in yaml.parse(content, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event.anchor, total))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_collections.pop()
            sizes[anchor] = total - before
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in open_collections):
                raise InputError(f"the alias *{event.anchor} refers to itself")
            total += sizes.get(event.anchor, 0)
        total += 1
        if total > _MOST_VALUES or len(open_collections) > _DEEPEST:
            raise InputError(f"it holds more than {_MOST_VALUES:,} values, or nests deeper than {_DEEPEST} levels")


def validate(model: type[ModelType], data: Any) -> ModelType:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A union reports once for each of its forms; the deepest complaint is about the form that was meant.
        problems = error.errors()
        first = _key_path(data, problems[0]["loc"])
        related = [each for each in problems if _key_path(data, each["loc"]).startswith(first)]
        problem = max(related, key=lambda each: len(_key_path(data, each["loc"])))
        raise InputError(_describe(data, problem)) from None


def _key_path(data: Any, location: Sequence[str | int]) -> str:
    """Pydantic's location, without the names that it adds for the members of a union."""
    path = ""
    for part in location:
        if isinstance(data, dict) and part in data:
            path, data = f"{path}.{part}", data[part]
        elif isinstance(data, list) and isinstance(part, int) and part < len(data):
            path, data = f"{path}[{part}]", data[part]
    return path


def _describe(data: Any, problem: ErrorDetails) -> str:
    path, kind, context = _key_path(data, problem["loc"]), problem["type"], problem.get("ctx", {})
    given = problem["input"]
    if kind == "unknown_key":
        path, message = f"{path}.{context['key']}", problem["msg"]
    elif kind == "missing":
        path, message = f"{path}.{problem['loc'][-1]}", "this key is required"
    elif kind.startswith("union_tag"):
        path += "." + context["discriminator"].strip("'")
        choices = context.get("expected_tags", "").replace("'", "").split(", ")
        message = f"got '{context['tag']}'; {expected_one_of(context['tag'], choices)}" if "tag" in context else ""
        message = message or "this key is required"
    elif kind == "literal_error":
        choices = context["expected"].replace("'", "").replace(" or ", ", ").split(", ")
        message = f"got {given!r}; {expected_one_of(given, choices)}"
    elif kind == "value_error":
        message = str(context["error"])
    elif kind in ("model_type", "dict_type", "model_attributes_type"):
        message = f"expected keys with values; got {given!r:.60}"
    else:
        message = problem["msg"].replace("Input should be", "expected").replace("Input should", "it should")
        message = f"{message[0].lower()}{message[1:].split(', unable')[0]}; got {given!r:.60}"
    return f"{path.lstrip('.')}: {message}" if path else message
