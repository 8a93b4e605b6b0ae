"""The command line: arguments to API calls, and nothing else.

These modules import only click at first, so that help and bad arguments are answered at once.
"""

import click

from bayesmds.cli.commands.add_waves import add_waves
from bayesmds.cli.commands.analyse import analyse
from bayesmds.cli.commands.check import check
from bayesmds.cli.commands.compare import compare_saved, report
from bayesmds.cli.commands.demo import demo
from bayesmds.cli.commands.fit import asymmetric, metric, pickany, scaling, unfolding
from bayesmds.cli.commands.fit_proscal import proscal
from bayesmds.cli.commands.plot import plot
from bayesmds.cli.commands.predict import predict
from bayesmds.cli.commands.shares import shares
from bayesmds.cli.commands.simulate import simulate_command
from bayesmds.cli.console import Families, Group, Program


@click.group(
    cls=Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="bayesmds", message="bayesmds %(version)s")
def main() -> None:
    """Perceptual and preference maps that say how sure they are."""


@click.group(cls=Group)
def fit() -> None:
    """Fit a map to a file of judgments.

    For a family's columns and options: bayesmds fit FAMILY --help
    """


compare = Families("compare", compare_saved)
for family in (unfolding, scaling, asymmetric, pickany, metric, proscal):
    fit.add_command(family)
    compare.add_command(family)

for command in (demo, check, analyse, add_waves, fit, compare, report, plot, predict, shares):
    main.add_command(command)
main.add_command(simulate_command(fit.commands))
main.add_command(Group("analyze", analyse.commands, help=analyse.help, hidden=True))
