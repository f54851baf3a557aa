"""The README and docs/ are true of this dgplan: their examples run, and their links lead somewhere."""

import re
import shlex
from functools import cache, partial
from pathlib import Path

import pytest
import typer
from jsonschema import Draft202012Validator
from typer.testing import CliRunner

import dgplan
from dgplan.case.checks import uncertainty
from dgplan.case.document import extends, located
from dgplan.case.document.yaml_text import parse_yaml
from dgplan.case.importers.urdb import record
from dgplan.cli.app import app
from dgplan.files import cells, text, workbook_size
from dgplan.inputs.series import gaps, span
from dgplan.model.outages import build
from dgplan.model.structure import size
from dgplan.scenarios import tree
from dgplan.studies import cvar_frontier

ROOT = Path(__file__).parents[1]
README, RECIPES = ROOT / "README.md", ROOT / "docs/recipes.md"
JOBS = ("business", "home", "bills", "village", "clinic", "heat", "depot", "wires")
PAGES = {path: path.read_text(encoding="utf-8") for path in (README, *sorted(ROOT.glob("docs/*.md")))}
BLOCK = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")
READS_THE_USERS_FILES = re.compile(r"\b(file|urdb|tables): ")
COMMANDS = typer.main.get_command(app).commands

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)


def flags_of(command):
    return {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}


def reading(line):
    """A line's words, and its numbers apart, since they may move within the solver's gap."""
    return NUMBER.sub("#", line).split(), [float(number.replace(",", "")) for number in NUMBER.findall(line)]


def run_command(line):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "dgplan"
    ran = CliRunner().invoke(app, arguments, env={"COLUMNS": "120"}, catch_exceptions=False)
    assert ran.exit_code == 0, ran.output
    return ran.output


def run_console(block, output_of):
    for line, *shown in (part.splitlines() for part in re.split(r"(?m)^\$ ", block)[1:]):
        output = output_of(line)
        printed = [reading(each) for each in output.splitlines()]
        for words, numbers in map(reading, filter(None, shown)):
            assert (words, pytest.approx(numbers, rel=0.01)) in printed, output


def check_flags(block):
    for line in re.findall(r"(?m)^dgplan (.*)", block):
        command, *arguments = shlex.split(line, comments=True)
        assert {word for word in arguments if word.startswith("--")} <= flags_of(COMMANDS[command]), line


def check_fragment(block):
    """Part of a case is laid over the starter. Where it names files that we lack, it must still fit the schema."""
    whole = block if block.startswith("extends:") else f"extends: starter.yaml\n{block}"
    if READS_THE_USERS_FILES.search(block):
        Draft202012Validator(dgplan.schema()).validate(parse_yaml(whole, "", []).plain())
    else:
        write_starter()
        Path("fragment.yaml").write_text(whole, encoding="utf-8")
        dgplan.validate("fragment.yaml")


def write_starter():
    if not Path("starter.yaml").exists():
        dgplan.init("starter")


def run_examples(markdown):
    """A command that stands twice is run once."""
    console = partial(run_console, output_of=cache(run_command))
    run = {"console": console, "sh": check_flags, "yaml": check_fragment, "python": lambda code: exec(code, {})}
    for language, file, block in BLOCK.findall(markdown):
        if file:
            Path(file).write_text(block, encoding="utf-8")
            if "extends: starter.yaml" in block:
                write_starter()
            if file.endswith(".yaml"):
                dgplan.validate(file)
        elif language in run:
            run[language](block)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(PAGES[page]) and page not in (README, RECIPES)],
    ids=lambda path: path.name,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(PAGES[page])


@pytest.mark.parametrize("example", JOBS)
def test_a_recipe_gives_a_report_and_a_workbook(example, tmp_path, monkeypatch):
    """The README opens with one recipe's case, so the two share its solve."""
    monkeypatch.chdir(tmp_path)
    (recipe,) = [section for section in PAGES[RECIPES].split("\n## ") if f"$ dgplan init {example}\n" in section]
    run_examples(recipe + (PAGES[README] if example == "business" else ""))
    assert {"report.html", "results.xlsx"} <= {file.name for file in Path("results", example).iterdir()}


def test_the_steps_that_the_recipes_share_are_valid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    others = [section for section in PAGES[RECIPES].split("\n## ") if "$ dgplan init " not in section]
    assert len(others) + len(JOBS) == len(PAGES[RECIPES].split("\n## "))
    run_examples("".join(others))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", PAGES[page]))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", PAGES[page])):
        target = (page.parent / file).resolve() if file else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(f"{file}#{anchor}")
    assert not broken


def test_the_readme_lists_every_page():
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in PAGES[README]] == []


def test_every_flag_is_documented():
    told = set(re.findall(r"--[\w-]+", PAGES[ROOT / "docs/commands.md"] + PAGES[ROOT / "docs/batch.md"]))
    assert {flag for command in COMMANDS.values() for flag in flags_of(command)} <= told


def test_the_architecture_names_files_and_code_that_exist():
    page, package = PAGES[ROOT / "docs/architecture.md"], ROOT / "dgplan"
    files = re.findall(r"`([\w/]+(?:\.py|/))`", page)
    assert files
    assert [file for file in files if not (package / file).exists() and not (ROOT / file).exists()] == []
    source = "".join(path.read_text(encoding="utf-8") for path in package.rglob("*.py"))
    assert set(re.findall(r"`(\w+)`", page)) <= set(re.findall(r"\w+", source))


def test_the_glossary_names_keys_and_code_that_exist():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "dgplan").rglob("*.py"))
    quoted = " ".join(re.findall(r"`([^`]+)`", PAGES[ROOT / "docs/glossary.md"]))
    assert set(re.findall(r"\w+", quoted)) <= set(re.findall(r"\w+", source))


def test_the_stated_limits_are_those_in_force():
    stated = re.findall(r"(?m)\| ([\d,]+) \|$", PAGES[ROOT / "docs/limits.md"])
    assert [int(number.replace(",", "")) for number in stated] == [
        *(extends.MAX_FILE_BYTES, extends.MAX_CHAIN, located.MAX_VALUES, located.MAX_DEPTH),
        *(text.MAX_BYTES, record._MAX_BYTES, cells.MAX_ROWS, workbook_size.MAX_CELLS),
        *(gaps.MAX_STEPS, span._MAX_YEARS),
        *(uncertainty.MAX_SCENARIOS, uncertainty.MAX_FUTURE_YEARS),
        *(tree.MAX_NODES, size.MAX_PURCHASE_PRICES),
        *(size.MAX_BLOCK_VARIABLES, size.MAX_DISPATCH_VARIABLES, size.MAX_WRITTEN_VARIABLES),
        size.MAX_EXTENSIVE_VARIABLES,
        build.MAX_OUTAGE_STEPS,
        cvar_frontier.MAX_POINTS,
    ]
