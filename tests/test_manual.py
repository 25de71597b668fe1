import re

import pytest
from typer.main import get_command

from stallverk.cli import application
from support import ROOT, railml
from support.manual import PAGES, Block, Reader, blocks

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem)
def test_the_examples_work(page, tmp_path):
    (tmp_path / "export.railml").write_text(railml.passing_loop(), encoding="utf-8")
    assert len(blocks(page)) * 2 == page.read_text(encoding="utf-8").count("```")
    with Reader(tmp_path) as reader:
        for block in blocks(page):
            reader.follow(block)


@pytest.mark.parametrize(
    "block",
    [
        Block("", "sh", "stallverk check nowhere.yaml"),
        Block("", "console", "$ stallverk check passing-loop\nsomething else\n"),
        Block("", "python", "raise SystemExit(1)"),
        Block("", "", "anything"),
    ],
)
def test_a_wrong_example_is_noticed(block, tmp_path):
    with Reader(tmp_path) as reader, pytest.raises(AssertionError):
        reader.follow(block)


@every_page
def test_every_command_and_flag_that_is_named_exists(page):
    top = get_command(application())
    for line in re.findall(
        r"(?:^ *|`|\$ |sudo )stallverk ([^`#\n]+)", page.read_text(encoding="utf-8"), re.M
    ):
        command, words = top, line.split()
        while words and hasattr(command, "commands") and not words[0].startswith("-"):
            assert words[0] in command.commands, line
            command = command.commands[words.pop(0)]
        flags = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
        assert set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", line)) <= flags | {"--help"}, line


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text(encoding="utf-8")))
    assert listed == {page.name for page in PAGES[1:]}
