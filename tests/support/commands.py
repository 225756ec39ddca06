"""Running the command line: in this process for speed, or as a process of its own."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from typer.testing import CliRunner

from gridledger.cli.main import app
from tests.support.books import encoded

EXECUTABLE = str(Path(sys.executable).with_name("gridledger"))


@dataclass
class Commands:
    environment: dict
    folder: Path

    def __call__(self, *arguments, status=0, typed=None):
        """Asserts the exit status. Any exception but an exit fails the test, as it would be a traceback."""
        result = CliRunner().invoke(
            app, list(map(str, arguments)), input=typed, env=self.environment, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result

    def rows(self, *arguments, status=0):
        return [json.loads(line) for line in self(*arguments, "--format", "jsonl", status=status).stdout.splitlines()]

    def file(self, name, content):
        """Write text, bytes or a list of events to a file."""
        if isinstance(content, list):
            content = b"".join(encoded(event) + b"\n" for event in content)
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def spawn(self, *arguments, environment=None, **options):
        merged = os.environ | self.environment | (environment or {})
        return subprocess.Popen([EXECUTABLE, *map(str, arguments)], env=merged, **options)
