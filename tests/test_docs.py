"""The manual's examples run and print what they say, and its links lead somewhere."""

import re
import tomllib
from pathlib import Path

import pytest

import femhole as fh

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A folder in which `femhole new plate` and `femhole run plate.toml` have been run, as the manual assumes."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plate.toml").write_bytes((ROOT / "femhole" / "templates" / "plate.toml").read_bytes())
    fh.solve(fh.read_case("plate.toml")).save("out/plate")
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_examples_print_what_they_say(page, folder):
    printed, source = [], "\n".join(blocks(page, "python"))
    names = {"print": lambda *values: printed.append(values), "__name__": "example"}
    exec(compile(source, str(page), "exec"), names)
    for name in [name for name in names if name.startswith("test_")]:
        names[name]()
    calls = re.findall(r"^print\(.*?\)(?: +# ([-\d .]+|True))?(?: +#.*)?$", source, re.MULTILINE)
    assert len(printed) >= len(calls)
    for values, said in zip(printed, calls, strict=False):
        if said:
            expected = [True] if said == "True" else [float(word) for word in said.split()]
            assert list(values) == pytest.approx(expected, rel=0.01, abs=1)
            assert said != "True" or values[0]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_toml_parses(page):
    for block in blocks(page, "toml"):
        assert tomllib.loads(block)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            plain = (re.sub(r"\]\(.*?\)|[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings)
            assert anchor in plain, f"{target}#{anchor}"


def test_every_case_file_is_valid():
    files = [path for name in ("cases", "meshes", "benchmarks") for path in (ROOT / name).rglob("*.toml")]
    assert len([fh.read_case(path) for path in files]) > 4
