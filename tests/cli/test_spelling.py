"""Messages name options as the shell takes them."""

import pytest

from bayesmds.cli.spelling import for_shell
from bayesmds.data.wording import option

FLAGS = {"--method", "--dims", "--target-accept", "--overwrite", "--omit", "--ignore", "--floating"}
FLAGS |= {"--diagonal", "--no-diagonal", "--row"}


@pytest.mark.parametrize(
    ("python", "shell"),
    [
        ("`dims` is 0; it must be whole.", "--dims is 0; it must be whole."),
        ('Fit with method="nuts".', "Fit with --method nuts."),
        ("Use `method='map'` or floating=True.", "Use --method map or --floating."),
        ("Use diagonal=False, or floating=False.", "Use --no-diagonal, or no --floating."),
        ("Give ignore=['a b', 'c'] (--ignore a b,c).", "Give --ignore 'a b,c'."),
        ("Give dims=0 (--dims 0), or not.", "Give --dims 0, or not."),
        ('Use method "map".', "Use --method map."),
        ("The fit's 'dims=1' needs `dims`.", "The fit's 'dims=1' needs --dims."),
        ("dims=2, floating=True: Lower `dims`.", "dims=2, floating=True: Lower --dims."),
        ("Set target_accept=0.99.", "Set --target-accept 0.99."),
        ("Replace it with overwrite=True (--overwrite).", "Replace it with --overwrite."),
        (f"Give {option('ignore', 'Age (years)')}.", "Give --ignore 'Age (years)'."),
        ("Give omit={'row': 'Total'} (--omit row=Total).", "Give --omit row=Total."),
        (f"Give {option('omit', {'dims': '3'})}.", "Give --omit dims=3."),
        (f"Give {option('ignore', ['a, b', 'c'])}.", "Give --ignore '\"a, b\",c'."),
        (f"Give {option('diagonal', False)}; or not.", "Give --no-diagonal; or not."),
        (f"Give {option('subject', 'Who?')}.", "Give --row 'Who?'."),
    ],
)
def test_options_become_flags(python, shell):
    assert for_shell(python, FLAGS) == shell


@pytest.mark.parametrize(
    "text", ["`sigma` is negative.", "PickAny(dims=2)", f"Give {option('sheet', 'NAME')}."]
)
def test_what_is_no_flag_of_the_command_stays(text):
    assert for_shell(text, FLAGS) == text


@pytest.mark.parametrize(
    ("named", "offered", "shell"),
    [
        ("first second subject", "slice row column", "--row A, --column A, --slice A"),
        ("subject stimulus situation", "slice row column", "--row A, --column A, --slice A"),
        ("row column", "subject stimulus", "--subject A, --stimulus A"),
        ("row column", "subject first second", "--first A, --second A"),
        ("subject stimulus", "subject first second object", "--subject A, --object A"),
    ],
)
def test_a_role_takes_the_flag_that_the_command_has_for_it(named, offered, shell):
    text = ", ".join(option(role, "A") for role in named.split())
    assert for_shell(text, {f"--{role}" for role in offered.split()}) == shell
