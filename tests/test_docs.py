"""The manual's reference tables are those of the code. tests/study/test_whole_study.py runs its examples."""

import re

import pytest
import yaml
from pydantic import BaseModel

import lotsizer
from lotsizer.model.parts import Product
from lotsizer.values.formulas import FUNCTIONS
from lotstudy.config.algorithm_entry import AlgorithmEntry
from lotstudy.config.family import FamilyFile
from lotstudy.config.mathematics import COMMANDS, greek_command
from lotstudy.config.measures import AVERAGES, DERIVED_MEASURES
from lotstudy.config.settings import Settings
from lotstudy.config.study import read_families, read_settings
from lotstudy.config.style import DASHES, MARKERS
from lotstudy.config.view import View
from lotstudy.generation.distributions import DISTRIBUTIONS
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.quantities import QUANTITIES
from lotstudy.results.schema import COLUMNS
from oracle import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def key_rows(model, prefix=""):
    for key, field in model.model_fields.items():
        default = field.default
        if isinstance(default, BaseModel) and not field.description:
            yield from key_rows(type(default), f"{key}.")
            continue
        if isinstance(default, tuple | list):
            default = f"[{', '.join(default)}]".replace("*", '"*"')
        shown = (
            ""
            if field.is_required() or isinstance(default, BaseModel | dict | None) or default == "[]"
            else f"`{str(default).removesuffix('.0')}`"
        )
        yield f"| `{prefix}{key}` | {shown} | {field.description} |"


def column_rows(columns):
    return [f"| `{name}` | {description} |" for name, _, description in columns]


@pytest.mark.parametrize(
    ("page", "rows"),
    [
        *(("configuration", list(key_rows(model))) for model in (Settings, FamilyFile, AlgorithmEntry)),
        ("views", list(key_rows(View))),
        *(("results", column_rows(columns)) for columns in COLUMNS.values()),
    ],
)
def test_a_reference_table_is_true_to_the_code(page, rows):
    table = "\n".join(rows)
    assert f"--- |\n{table}\n\n" in (ROOT / f"docs/{page}.md").read_text(encoding="utf-8"), f"it should read:\n{table}"


def test_the_tables_of_the_grid_are_true_to_the_code():
    section = (ROOT / "docs/configuration.md").read_text(encoding="utf-8").partition("## The built-in keys")[2]
    assert sorted(re.findall(r"^\| `.*", section, re.M)) == sorted(key_rows(Parameters))


def test_the_page_on_formulas_names_every_function_and_quantity():
    words = set(re.findall(r"\w+", (ROOT / "docs/formulas.md").read_text(encoding="utf-8")))
    of_products = {f"product_{key}" for key in Product.model_fields if key != "name"}
    assert {*FUNCTIONS, *DISTRIBUTIONS, *QUANTITIES} - words <= of_products <= QUANTITIES.keys()


def test_the_page_on_views_names_every_choice():
    words = set(re.findall(r"\w+", (ROOT / "docs/views.md").read_text(encoding="utf-8")))
    greek = {(greek_command(chr(code)) or "")[1:] for code in range(0x391, 0x3CA)}
    commands = {command for command in COMMANDS if command.removeprefix("var") not in greek}
    assert {*AVERAGES, *DERIVED_MEASURES, *MARKERS, *DASHES, *commands} - words == set()


def test_the_api_reference_has_every_public_name_and_each_has_a_docstring():
    listed = re.findall(r"^::: lotsizer\.(\w+)$", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.M)
    assert sorted(listed) == lotsizer.__all__
    assert all(getattr(lotsizer, name).__doc__ for name in listed)


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == lotsizer.__version__


def test_links_lead_somewhere():
    links = [(page, target) for page in PAGES for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))]
    assert links
    assert [target for page, target in links if not (page.parent / target).exists()] == []


def test_the_config_files_in_the_manual_are_valid(study):
    blocks = [
        block
        for page in PAGES
        if page.stem not in ("tutorial", "revisions")  # they have tests of their own
        for block in re.findall(r"^```yaml\n# (config/\S+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    ]
    study.write("data/one.yaml", (ROOT / "examples/paper.yaml").read_text("utf-8"))
    for name, text in blocks:
        study.write(name, text)
    assert len(read_families(read_settings({}))) == sum("families/" in name for name, _ in blocks) > 2
