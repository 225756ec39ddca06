"""The commands in the README and the docs are run, page by page, in an empty folder and ledger.

In a `console` block, a line that starts with `$ ` is run and must succeed, unless it ends with `# exits 1`.
Each line under it must be in what it prints, spacing aside, and `…` stands for lines that are not shown.
A block with a `title` is a file, and a `pycon` block is a doctest.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

from gridledger.cli.main import app
from gridledger.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def squeezed(text):
    return "".join(text.split())


def run(gridledger, line):
    words = shlex.split(line, comments=True)
    words, target = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
    program, *arguments = words[1:] if words[0] == "./run" else words
    assert program == "gridledger", line
    result = gridledger(*arguments, status=int(line.endswith("# exits 1")))
    if target:
        gridledger.file(target, result.stdout)
    return result.output


@pytest.mark.parametrize("page", [it for it in PAGES if "```console" in it.read_text()], ids=lambda page: page.name)
def test_a_pages_commands_print_what_it_says(gridledger, monkeypatch, page):
    monkeypatch.chdir(gridledger.folder)
    shutil.copytree(ROOT / "docs" / "examples", "docs/examples")
    for language, title, body in BLOCK.findall(page.read_text()):
        if title:
            gridledger.file(title, body)
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(body, {}, page.name, str(page), 0)
            assert doctest.DocTestRunner().run(example).failed == 0
        for step in (
            re.split(r"^\$ ", body.replace("\\\n", " "), flags=re.MULTILINE)[1:] if language == "console" else ()
        ):
            command, *expected = (line for line in step.splitlines() if line != "…")
            printed = run(gridledger, command)
            assert [line for line in expected if squeezed(line) not in squeezed(printed)] == [], printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_options_settings_and_files_that_a_page_names_exist(page):
    text, unknown = page.read_text(), []
    for mention in re.findall(r"(?:`|^|\$ |run )gridledger ((?:--data \S+ )?[a-z][^`\n]*)", text, re.MULTILINE):
        command, words = get_command(app), re.sub(r"^--data \S+ |#.*", "", mention).split()
        while words and words[0] in getattr(command, "commands", ()):
            command = command.commands[words.pop(0)]
        options = {"--help", *(option for it in command.params for option in it.opts)}
        if mention in re.findall(r"^gridledger (.*)", BLOCK.sub("", text), re.MULTILINE):
            continue  # a sentence that starts with the name
        if (words and hasattr(command, "commands")) or set(re.findall(r"--[a-z-]+", " ".join(words))) - options:
            unknown.append(mention)
    unknown += set(re.findall(r"GRIDLEDGER_[A-Z_]*[A-Z]", text)) - {
        f"GRIDLEDGER_{it.upper()}" for it in Settings.model_fields
    }
    unknown += [it for it in re.findall(r"\]\((?!http|#)([^)#]+)", text) if not (page.parent / it).exists()]
    sources = [
        str(it) for top in ("services", "events", "infra", "tests", "benchmarks") for it in (ROOT / top).rglob("*.py")
    ]
    named = re.findall(r"`([\w/]+\.py)`", text) if page.name != "adding-a-scheme.md" else []
    unknown += [it for it in named if not any(source.endswith(f"/{it}") for source in sources)]
    assert unknown == []
