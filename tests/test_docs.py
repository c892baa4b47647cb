"""The manual's commands run, and print what it says."""

import doctest
import re
import shlex

import pytest
from commands import progcens_command

from progcens.report.markup import anchor
from progcens.resources import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")
TUTORIAL = (ROOT / "docs" / "your-data.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("page", "commands"), [("your-data.md", 5), ("planning.md", 1)])
def test_commands_print_what_the_page_shows(tmp_path, monkeypatch, page, commands):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    for name, content in re.findall(r"```csv (\S+)\n(.*?)```", text, re.DOTALL):
        (tmp_path / name).write_text(content)
    steps = re.findall(r"^\$ progcens (.*)\n((?:(?!\$ |```).*\n)*)", text, re.MULTILINE)
    assert len(steps) >= commands
    for command, shown in steps:
        ran = progcens_command(*shlex.split(command))
        assert ran.status == 0, ran.err
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(shown or "...", ran.out, flags), ran.out


def test_the_tutorials_python_prints_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(TUTORIAL.replace("```", ""), {}, "your-data.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS).run(test)
    assert attempted > 8 and failed == 0


def test_the_manual_shows_the_shipped_chen_file():
    assert (ROOT / "config" / "examples" / "chen.py").read_text() in (
        ROOT / "docs" / "your-distribution.md"
    ).read_text()


@pytest.mark.parametrize("page", [*ROOT.glob("docs/*.md"), ROOT / "README.md", ROOT / "config" / "README.md"], ids=str)
def test_links_lead_somewhere(page):
    for file, section in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if section:
            assert section in map(anchor, re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE))


def test_the_readmes_scorecard_is_the_references():
    report = (ROOT / "results" / "reference" / "report.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| .* \| \d+ \|$", README, re.MULTILINE)
    assert len(rows) == 5 and all(row in report for row in rows)


def test_the_readmes_python_runs():
    *setup, last = re.search(r"```python\n(.*?)```", README, re.DOTALL)[1].splitlines()
    names = {}
    exec("\n".join(setup), names)
    assert list(eval(last, names).index) == ["shape", "scale", "B10"]
