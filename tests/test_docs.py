"""The commands in the README and the docs are run, page by page, in an empty folder and ledger.

In a `console` block, a line that starts with `$ ` is run and must succeed, unless it ends with `# exits 1`.
Each line under it must be a whole line of what it prints, in that order, spacing aside. `…` stands for what is not
shown. A block with a `title` is a file, and a `pycon` block is a doctest.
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
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if "```console" in page.read_text()]
CONTENTS = ROOT / "docs" / "README.md"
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


def steps_of(block):
    """Each command, with the lines that are shown under it."""
    for step in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = step.splitlines()
        yield command, [line for line in shown if line.strip(" …")]


def not_printed(shown, printed):
    """The shown lines, from the first that is not among the rest of what was printed."""
    rest = map(squeezed, printed.splitlines())
    for place, line in enumerate(shown):
        pattern = ".*".join(map(re.escape, squeezed(line).split("…")))
        if not any(re.fullmatch(pattern, actual) for actual in rest):
            return shown[place:]
    return []


@pytest.mark.parametrize(
    ("shown", "missing"),
    [(["a  1", "b …"], []), (["b 2", "a 1"], ["a 1"]), (["a"], ["a"]), (["a 1", "a 1"], ["a 1"])],
)
def test_shown_lines_must_be_whole_and_in_order(shown, missing):
    assert not_printed(shown, "a 1\nb 2\n") == missing


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_a_pages_commands_print_what_it_says(gridledger, monkeypatch, page):
    monkeypatch.chdir(gridledger.folder)
    shutil.copytree(ROOT / "docs" / "examples", "docs/examples")
    for language, title, body in BLOCK.findall(page.read_text()):
        if title:
            gridledger.file(title, body)
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(body, {}, page.name, str(page), 0)
            assert doctest.DocTestRunner().run(example).failed == 0
        if language == "console":
            for command, shown in steps_of(body):
                printed = run(gridledger, command)
                assert not_printed(shown, printed) == [], printed


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append((path, anchor))
    assert broken == []


def test_the_manuals_first_page_links_to_every_other():
    linked = {CONTENTS.parent / path for path in re.findall(r"\]\(([^)#]+\.md)", CONTENTS.read_text())}
    assert set(PAGES) - linked == {ROOT / "README.md", CONTENTS}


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
    sources = [
        str(it) for top in ("services", "events", "infra", "tests", "benchmarks") for it in (ROOT / top).rglob("*.py")
    ]
    named = re.findall(r"`([\w/]+\.py)`", text) if page.name != "adding-a-scheme.md" else []
    unknown += [it for it in named if not any(source.endswith(f"/{it}") for source in sources)]
    assert unknown == []
