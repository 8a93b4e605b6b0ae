"""The manual's examples run, its links lead somewhere, and it names what is public."""

import re
from dataclasses import fields
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import bayesmds as bm
from bayesmds.core.problem import Problem
from bayesmds.families import FAMILIES
from bayesmds.responses.base import Response

ROOT = Path(__file__).parents[1]
PATTERNS = ("README.md", "docs/*.md", "models/*.md", "case_studies/**/*.md", "benchmarks/*.md")
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text("utf-8")
    for pattern in PATTERNS
    for page in sorted(ROOT.glob(pattern))
}
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def anchors(text):
    """Headings as GitHub spells them in links."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def words_in_code(page):
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", PAGES[page]))))


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if "```python" in text])
def test_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = PAGES[page], {"__name__": "__main__"}
    blocks = [block for block in BLOCK.finditer(text) if block[1] == "python"]
    assert len(blocks) == text.count("```python")
    for block in blocks:
        # Blank lines in front make a traceback point at the page's own line.
        source = "\n" * text.count("\n", 0, block.start(2)) + block[2]
        exec(compile(source, ROOT / page, "exec"), names)
    plt.close("all")


@pytest.mark.parametrize("page", PAGES)
def test_relative_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", BLOCK.sub("", PAGES[page])):
        path, _, anchor = link.partition("#")
        target = (ROOT / page).parent / path if path else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors(target.read_text("utf-8"))):
            broken.append(link)
    assert broken == []


def test_the_api_page_names_all_that_is_public():
    public = {*bm.__all__, *bm.proscal.__all__, *bm.datasets.__all__}
    for kind in (bm.Fit, bm.Comparison, *FAMILIES.values()):
        methods = (name for name in dir(kind) if callable(getattr(kind, name)))
        public |= {name for name in methods if not name.startswith("_")}
    public |= {field.name for kind in (bm.Fit, bm.Comparison) for field in fields(kind)}
    assert public - words_in_code("docs/api.md") == set()


@pytest.mark.parametrize("family", FAMILIES)
def test_a_familys_page_names_each_of_its_options(family):
    options = {field.name for field in fields(FAMILIES[family])}
    assert options - words_in_code(f"models/{family}.md") == set()


def test_the_architecture_page_names_real_modules_and_all_that_a_family_must_supply():
    paths = re.findall(r"`([\w/]+(?:\.py|/))`", PAGES["docs/architecture.md"])
    folders = (ROOT, ROOT / "bayesmds")
    assert [path for path in paths if not any((f / path).exists() for f in folders)] == []
    supplied = Problem.__abstractmethods__ | Response.__abstractmethods__
    assert supplied - words_in_code("docs/architecture.md") == set()


def test_the_published_figures_name_real_tests():
    cited = set(re.findall(r"`(test_\w+)`", PAGES["docs/published.md"]))
    sources = (file.read_text("utf-8") for file in ROOT.glob("tests/**/test_published.py"))
    assert cited == set(re.findall(r"^def (test_\w+)", "\n".join(sources), re.MULTILINE))
