"""The manual's links lead somewhere, and its Spanish quick start works as written."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("boards/*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = prose(ROOT / "README.md")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


def test_the_quick_starts_sheet_is_analysed(cli, tmp_path):
    page = (ROOT / "docs" / "inicio-rapido.md").read_text(encoding="utf-8")
    (tmp_path / "codo.csv").write_text(re.search(r"```csv\n(.*?)```", page, re.DOTALL)[1], encoding="cp1252")
    result = cli(*shlex.split(re.search(r"^pipebench (analyze .*)$", page, re.MULTILINE)[1]), "--json").json
    # 20 L in 40.1 s is 0.9251 m/s in that bore, whose velocity head is 4.363 cm.
    assert result["points"][0]["k"] == pytest.approx(4.1 / 4.363, rel=1e-3)
    assert result["warnings"] == []
    assert (tmp_path / "codo.html").exists()
