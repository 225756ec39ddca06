"""The published schemas."""

import json
from pathlib import Path

import jsonschema
import pytest
import yaml

from events import generate

FOLDER = Path(generate.__file__).parent


def test_the_generated_files_are_up_to_date():
    on_disk = [FOLDER / "asyncapi.yaml", *FOLDER.glob("schemas/*.json")]
    found = {str(path.relative_to(FOLDER)): path.read_text(encoding="utf-8") for path in on_disk}
    assert found == generate.files(), "run ./run python events/generate.py"


MESSAGES = yaml.safe_load((FOLDER / "asyncapi.yaml").read_text(encoding="utf-8"))["components"]["messages"]


@pytest.mark.parametrize("name", [name for name, message in MESSAGES.items() if "examples" in message])
def test_each_example_fits_its_schema(name):
    schema = json.loads((FOLDER / MESSAGES[name]["payload"]["$ref"]).read_text(encoding="utf-8"))
    faults = jsonschema.Draft202012Validator(schema).iter_errors(MESSAGES[name]["examples"][0]["payload"])
    assert [fault.message for fault in faults] == []
