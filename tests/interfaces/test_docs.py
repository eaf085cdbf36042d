"""The manual's examples run, and what it names exists."""

import doctest
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest

import qdcore
from qdcore.examples import EXAMPLES
from qdcore.kernels import KERNELS
from qdcore.models import MODELS

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def read(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(f"```{language}\n(.*?)```", read(name), re.DOTALL)


def commands(name):
    lines = (line for block in blocks(name, "(?:sh|bash|console)") for line in block.replace("\\\n", " ").splitlines())
    found = (shlex.split(line, comments=True) for line in lines if line.startswith("qdcore "))
    return [words[1:] for words in found if words[1] != "app" and "--scheduler" not in words]


@pytest.fixture(autouse=True)
def _beside_the_examples(tmp_path, monkeypatch):
    for example in EXAMPLES.values():
        shutil.copy(example.path, tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "python")])
def test_python_examples_run(capsys, name):
    exec("\n".join(blocks(name, "python")), {"__name__": "example"})
    assert capsys.readouterr().out


@pytest.mark.parametrize("name", [name for name in PAGES if commands(name)])
def test_command_examples_run(command, name):
    for words in commands(name):
        status, output, error = command(*words)
        assert (status, bool(output)) == (0, True), error


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", read(name)):
        path = PAGES[name].parent / target if target else PAGES[name]
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


def test_the_method_page_names_real_functions_and_tests():
    tests = " ".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert [name for name in re.findall(r"`(test_\w+)`", read("method.md")) if f"def {name}(" not in tests] == []
    assert all(
        pkgutil.resolve_name(f"qdcore.{name}") for name in re.findall(r"`(\w+\.\w+\.[\w.]+)`", read("method.md"))
    )


def test_every_model_kernel_and_public_name_is_documented():
    assert [name for name in (*MODELS, *KERNELS) if f"`{name}`" not in read("models.md")] == []
    assert [name for name in qdcore.__all__ if name not in read("library.md") + read("models.md")] == []


@pytest.mark.parametrize("name", [name for name in qdcore.__all__ if name.islower()])
def test_each_public_function_has_an_example_that_runs(name):
    (examples,) = doctest.DocTestFinder().find(getattr(qdcore, name), globs={})
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted > 0) == (0, True)
