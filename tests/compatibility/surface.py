"""What a release promises to programs: its events, topics, commands, settings, routes and Python functions.

    ./run python -m tests.compatibility.surface

records it in the next surface-N.jsonl. Run that for a release, once the tests pass.
"""

import inspect
import json
from pathlib import Path

from typer.main import get_command

import gridledger
from events.generate import schema_of
from gridledger.cli.main import app
from gridledger.settings import Settings
from gridledger.web.access import Access
from gridledger.web.app import create_app
from gridledger.web.status import Status
from gridledger_events.catalogue import FACTS, PAYLOADS

SURFACES = sorted(Path(__file__).parent.glob("surface-*.jsonl"))
_WORDS = ("title", "description", "examples", "$schema", "$defs", "components")


def surface():
    """By name: whether programs send it or receive it, and its schema."""
    found = {}
    for name, payload in PAYLOADS.items():
        found[f"{name} on {payload.TOPIC}"] = ("sent" if name in FACTS else "received", _inlined(schema_of(name)))
    found |= {f"GRIDLEDGER_{name.upper()}": ("sent", {}) for name in Settings.model_fields}
    found |= dict(_commands("gridledger", get_command(app)))
    found |= {f"gridledger.{name}": ("sent", _call(getattr(gridledger, name))) for name in gridledger.__all__}
    api = create_app(Status(), database_url="", access=Access(), clock=None).openapi()
    for path, methods in api["paths"].items():
        for method, operation in methods.items():
            found |= dict(_route(method.upper(), path, operation, api))
    return json.loads(json.dumps(found))


def _route(method, path, operation, api):
    parameters = operation.get("parameters", [])
    required = [parameter["name"] for parameter in parameters if parameter["required"]]
    query = _object({parameter["name"]: parameter["schema"] for parameter in parameters}, required)
    yield f"{method} {path}", ("sent", _inlined(query, api))
    for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
        yield f"{media_type} to {method} {path}", ("sent", _inlined(body["schema"], api))
    answer = operation["responses"]["200"].get("content", {}).get("application/json", {}).get("schema", {})
    yield f"answer to {path if method == 'GET' else f'{method} {path}'}", ("received", _inlined(answer, api))


def _commands(name, command):
    options = {option: {} for it in command.params for option in it.opts}
    yield name, ("sent", _object(options, [it.opts[0] for it in command.params if it.required]))
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", inner)


def _call(public):
    """A function's parameters, with how each is passed and its default."""
    if not inspect.isfunction(public):
        return {}
    properties, required = {}, []
    for name, parameter in inspect.signature(public).parameters.items():
        properties[name] = {"passed": parameter.kind.name}
        if parameter.default is not parameter.empty:
            properties[name]["default"] = repr(parameter.default)
        elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            required.append(name)
    return _object(properties, required)


def _object(properties, required):
    return {"properties": properties, "required": required}


def _inlined(schema, root=None):
    root = root or schema
    if isinstance(schema, list):
        return [_inlined(it, root) for it in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        target = root
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        return _inlined(target, root)
    return {
        key: {name: _inlined(it, root) for name, it in value.items()} if key == "properties" else _inlined(value, root)
        for key, value in schema.items()
        if key not in _WORDS
    }


def breaks(old, new, direction, path=""):
    """Whatever could be sent must still be accepted. Whatever is received must still fit the old schema."""
    for name, schema in old.get("properties", {}).items():
        if name in new.get("properties", {}):
            yield from breaks(schema, new["properties"][name], direction, f"{path}.{name}")
        else:
            yield f"{path}.{name} is gone"
    narrow, wide = (old, new) if direction == "sent" else (new, old)
    yield from (
        f"{path}.{name} changes whether it is required"
        for name in set(wide.get("required", ())) - set(narrow.get("required", ()))
    )
    if old.get("default") != new.get("default"):
        yield f"{path} has another default"
    if "anyOf" in old or "anyOf" in new:
        for branch in narrow.get("anyOf", [narrow]):
            pairs = ((branch, it) if narrow is old else (it, branch) for it in wide.get("anyOf", [wide]))
            if all(list(breaks(*pair, direction)) for pair in pairs):
                yield f"{path} has changed its types"
        return
    for keyword, bound in wide.items():
        if isinstance(bound, dict) and isinstance(narrow.get(keyword), dict) and keyword != "properties":
            yield from breaks(old[keyword], new[keyword], direction, f"{path}[]")
        elif keyword not in ("properties", "required", "default") and not _within(keyword, narrow.get(keyword), bound):
            yield f"{path} has changed its {keyword}"


def _within(keyword, narrow, wide):
    if narrow is None or narrow == wide:
        return narrow == wide
    if keyword == "enum":
        return all(it in wide for it in narrow)
    if "max" in keyword.lower():
        return narrow <= wide
    return "min" in keyword.lower() and narrow >= wide


if __name__ == "__main__":
    lines = (json.dumps([name, *promise], separators=(",", ":")) + "\n" for name, promise in surface().items())
    Path(__file__).with_name(f"surface-{len(SURFACES) + 1}.jsonl").write_text("".join(lines))
