"""Messages name options as the running command takes them."""

import click
import pytest

from bayesmds.cli import main
from bayesmds.cli.console import in_shell
from bayesmds.findings import Finding, Option, Sentence


def said(line, *parts):
    command = main
    for name in line.split():
        command = command.commands[name]
    with (
        click.Context(main, **main.context_settings) as outer,
        command.make_context(line, [], outer, resilient_parsing=True),
    ):
        return in_shell(*parts)


@pytest.mark.parametrize(
    ("line", "option", "shell"),
    [
        ("fit metric", Option("dims"), "--dims"),
        ("fit metric", Option("method", "nuts"), "--method nuts"),
        ("fit metric", Option("target_accept", 0.99), "--target-accept 0.99"),
        ("fit metric", Option("floating", True), "--floating"),
        ("fit metric", Option("floating", False), "no --floating"),
        ("fit metric", Option("diagonal", False), "--no-diagonal"),
        ("fit metric", Option("ignore", ["a, b", "c"]), "--ignore '\"a, b\",c'"),
        ("fit metric", Option("omit", {"dims": "3"}), "--omit dims=3"),
        ("fit metric", Option("priors", {"points": 2}), "--prior points=2"),
        ("fit metric", Option("profile"), "--profile"),
        ("fit proscal", Option("column", "A"), "--second A"),
        ("plot", Option("with_profile"), "--profile"),
        ("plot", Option("labelled"), "--labels"),
        ("plot", Option("labels"), "--rename"),
        ("plot", Option("colors"), "--color"),
        ("shares", Option("size"), "--reach"),
        ("shares", Option("method", "vi"), 'method="vi"'),
    ],
)
def test_options_become_the_commands_flags(line, option, shell):
    assert said(line, option) == shell


def test_a_findings_remedy_is_spelled_and_words_that_only_look_like_options_are_not():
    found = Finding("negative_weight", ["dims=1"], [Option("weights", "ones")], role="row")
    words = said("fit metric", "`dims`: ", Sentence(found))
    assert words.startswith("`dims`: The row 'dims=1' has")
    assert "Use --weights ones for" in words


@pytest.mark.parametrize(
    ("named", "line", "flags"),
    [
        ("first second subject", "analyse ties", "--row --column --slice"),
        ("subject stimulus situation", "analyse ties", "--row --column --slice"),
        ("subject stimulus", "fit metric", "--subject --stimulus"),
        ("row column", "analyse picks", "--subject --stimulus"),
        ("row column", "analyse proximities", "--first --second"),
        ("subject stimulus", "fit proscal", "--subject --object"),
    ],
)
def test_a_role_takes_the_flag_that_the_command_has_for_it(named, line, flags):
    parts = [(Option(role), " ") for role in named.split()]
    assert said(line, *parts).split() == flags.split()
