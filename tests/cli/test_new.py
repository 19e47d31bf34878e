import re

import pytest

from femhole.case.files import read_case
from femhole.cli import main
from femhole.templates import templates


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_templates_are_listed(capsys):
    assert main(["new"]) == 0
    listed = re.findall(r"^(\w+)  ", capsys.readouterr().out, re.MULTILINE)
    assert {"plate", "ring", "autofrettage", "mandrel", "life"} <= set(listed)


@pytest.mark.parametrize("name", templates())
def test_each_template_is_a_valid_case(name):
    assert main(["new", name]) == 0
    assert read_case(f"{name}.toml").title


def test_the_life_template_is_valid_with_its_treatment_switched_on(tmp_path):
    (tmp_path / "case.toml").write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", templates()["life"]))
    assert read_case("case.toml").steps[0].percent == 4


def test_a_file_is_never_overwritten(tmp_path, capsys):
    (tmp_path / "mine.toml").write_text("mine")
    assert main(["new", "ring", "mine.toml"]) == 2
    assert "exists already" in capsys.readouterr().err
    assert (tmp_path / "mine.toml").read_text() == "mine"


def test_an_unknown_template_is_refused(capsys):
    assert main(["new", "../cli"]) == 2
    assert "use one of autofrettage" in capsys.readouterr().err


def test_materials_come_with_sources_in_either_units(capsys):
    assert main(["materials"]) == 0
    assert re.search(r"yield_stress +503 +Sun.*Table 3", capsys.readouterr().out)
    assert main(["materials", "7075-t6", "--units", "in-ksi"]) == 0
    shown = capsys.readouterr().out
    assert re.search(r"yield_stress +72\.95", shown)
    assert re.search(r"nu +0\.33 ", shown)
    assert main(["materials", "--units", "SI"]) == 2
