"""Every option of a model has a flag, and the flags reach the model."""

import re
from dataclasses import fields
from pathlib import Path

import click
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.cli import main
from bayesmds.families import FAMILIES
from bayesmds.findings import Option
from bayesmds.model import Model
from tests.cli.test_spelling import said

FITTERS = main.commands["fit"].commands
TABLE = pd.DataFrame({"dim1": [0.0, 1.0], "dim2": [1.0, 0.5]}, index=["a", "b"])


class Reached(Exception):
    """Carries a model and the arguments of its `fit`."""


@pytest.fixture
def fitted(shell, monkeypatch):
    """The model and settings that a line asks for."""

    def stop(model, data, **settings):
        raise Reached(model, settings)

    def reach(family, flags):
        with pytest.raises(Reached) as reached:
            shell(f"fit {family} data.csv {flags}")
        return reached.value.args

    monkeypatch.setattr(Model, "fit", stop)
    Path("data.csv").write_text("row,column,value\na,a,1\na,b,0\n")
    Path("groups.csv").write_text("label,group\nMay,warm\nJune,warm\n")
    TABLE.rename_axis("label").to_csv("table.csv")
    return reach


@pytest.mark.parametrize("family", FAMILIES)
def test_every_option_has_a_flag(family):
    for option in fields(FAMILIES[family]):
        assert said(f"fit {family}", Option(option.name)).startswith("--"), option.name


@pytest.mark.parametrize("family", ["asymmetric", "pickany", "metric", "scaling"])
def test_help_states_the_models_own_choices_defaults_and_starts(family):
    model, command = FAMILIES[family], FITTERS[family]
    defaults = {option.name: option.default for option in fields(model)}
    needed = {"higher": "closer"} if family in ("metric", "scaling") else {}
    for param in (param for param in command.params if param.name in defaults):
        if isinstance(param.type, click.Choice):
            with pytest.raises(bm.InputError, match="must be one of") as refusal:
                model(**needed | {param.name: "?"})
            listed = set(re.findall(r"'(\w+)'", str(refusal.value)))
            assert listed == set(param.type.choices)
        if stated := re.search(r"\[default: (\S+)\]", param.help):
            default = defaults[param.name]
            spelled = f"{default:g}" if isinstance(default, float) else str(default)
            assert stated[1] == (param.name if default is True else spelled)
    assert f"--start: {', '.join(model._starts)}." in " ".join(command.help.split())


@pytest.mark.parametrize(
    ("family", "flags", "options"),
    [
        ("asymmetric", "", {}),
        ("pickany", "", {}),
        ("metric", "--higher FARTHER", {"higher": "farther"}),
        (
            "asymmetric",
            "--dims 3 --weights ones --sigma slice --row-effect --diagonal --prior threshold=2",
            {
                "dims": 3,
                "weights": "ones",
                "sigma": "slice",
                "row_effect": True,
                "diagonal": True,
                "priors": {"threshold": 2},
            },
        ),
        (
            "pickany",
            "--space vector --characteristics table.csv --stretch --no-intercept --link logit",
            {
                "space": "vector",
                "characteristics": TABLE,
                "stretch": True,
                "intercept": False,
                "link": "logit",
            },
        ),
        (
            "metric",
            "--higher closer --centre row grand --no-diagonal --cell-weights inverse --power 0",
            {
                "higher": "closer",
                "centre": ("grand", "row"),
                "diagonal": False,
                "cell_weights": "inverse",
                "power": 0,
            },
        ),
        (
            "metric",
            "--higher closer --groups groups.csv --external table.csv",
            {"higher": "closer", "groups": {"May": "warm", "June": "warm"}, "external": TABLE},
        ),
        (
            "metric",
            "--higher closer --vectors a,b --attributes table.csv --variables dim2",
            {"higher": "closer", "vectors": ["a", "b"], "attributes": TABLE, "variables": "dim2"},
        ),
        (
            "pickany",
            "--external-weights table.csv --external-thresholds -0.5",
            {"external_weights": TABLE, "external_thresholds": -0.5},
        ),
    ],
)
def test_flags_make_the_model_that_python_would(fitted, family, flags, options):
    assert fitted(family, flags)[0] == FAMILIES[family](**options)


def test_settings_reach_the_fit_even_when_zero(fitted):
    flags = "--method nuts --seed 0 --effort 0 --draws 20 --tune 30 --chains 1 --target-accept .9"
    assert fitted("pickany", flags)[1] == {
        **{"method": "nuts", "seed": 0, "effort": 0, "draws": 20, "tune": 30, "chains": 1},
        **{"target_accept": 0.9, "progress": True, "executor": None},
    }


def test_the_papers_procedure_reaches_the_fit(fitted):
    flags = "--higher closer --optimiser alternating --iterations 20 --inner-iterations 3"
    asked = {"optimiser": "alternating", "iterations": 20, "inner_iterations": 3, "tolerance": 0.01}
    assert asked.items() <= fitted("metric", f"{flags} --tolerance 0.01")[1].items()


def test_a_kind_of_start_is_not_mistaken_for_a_folder(fitted):
    Path("metric").mkdir()
    assert fitted("pickany", "--start metric")[1]["start"] == "metric"


def test_the_manual_lists_every_flag():
    def flags(command):
        for other in (*getattr(command, "commands", {}).values(), getattr(command, "saved", None)):
            yield from flags(other) if other else ()
        yield from (flag for param in command.params for flag in param.opts if flag[:2] == "--")

    page = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text("utf-8")
    assert set(re.findall(r"(?<![\w-])--\w[\w-]*", page)) - {"--help"} >= set(flags(main))


def test_help_says_what_the_scheduler_is_for():
    [scheduler] = [param for param in FITTERS["pickany"].params if param.name == "scheduler"]
    assert scheduler.help == "Run the jobs on this Dask cluster."
