"""What every `bayesmds fit` command does once it has named its model and data."""

import functools
import itertools
import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import bayesmds as bm
from bayesmds.cli import folders
from bayesmds.cli import options as shared
from bayesmds.cli.console import shell_audience, tell, warn
from bayesmds.errors import FitWarning, InputError
from bayesmds.findings import Finding, Option, Usual, sentences

if TYPE_CHECKING:
    from bayesmds.model import Model

_SAMPLER = ("draws", "tune", "chains", "target_accept")
_SETTINGS = ("method", "seed", "start", "effort", "skill", "omit_flagged", *_SAMPLER)
_REQUEST = ("out", "overwrite", "quiet", "scheduler", "folds", "follow", "people", "title", "nouns")
# The roles that may hold the things judged, likeliest first.
_JUDGED = (("stimulus",), ("object", "first", "second"), ("column",), ("attribute",), ("row",))


@dataclass(frozen=True, kw_only=True)
class FitRequest:
    """How to fit, and where the results go. `settings` are arguments of a model's `fit`."""

    settings: Mapping[str, Any]
    out: Path | None = None
    overwrite: bool = False
    raw_data: bool = True
    quiet: bool = False
    scheduler: str | None = None
    folds: int | None = None
    profile: Path | None = None
    follow: str | None = None
    people: Path | None = None
    title: str | None = None
    nouns: Mapping[str, str] | None = None

    def fit(
        self, family: "type[Model]", options: Mapping[str, Any], read: Callable[[], Any]
    ) -> Any:
        """Fit a family with the user's options, write the results and print them.

        `read` gives the data. It is called last of the checks, as it may take longest.
        """
        options = shared.given(options)
        sweeps: dict[str, Any] = {
            name: list(value) for name, value in options.items() if isinstance(value, shared.Sweep)
        }
        variants = _variants(sweeps)
        models = [family(**{**options, **chosen}) for chosen in variants.values()]
        if self.folds and not sweeps:
            raise InputError("--folds compares fits, so give several, as in --dims 1 2 3.")
        given: dict[str, Any] = {}
        start = self.settings.get("start", "auto")
        # A mistyped kind is left for the model to refuse, which lists the kinds.
        named = not isinstance(start, str) or start in family._starts
        if not named and (os.path.exists(start) or not start.isalpha()):
            given["start"] = bm.load(start)

        def work(data: Any, profile: Any, **settings: Any) -> Any:
            model = models[0]
            if profile is not None and settings["method"] != "ml" and model._takes_profile(data):
                model = replace(model, profile=profile)  # type: ignore[call-arg]
            if sweeps:
                return bm.sweep(model, data, folds=self.folds, **settings | given, **sweeps)
            return model.fit(data, **settings | given)

        return self.produce(work, read, list(variants) if sweeps else [])

    def produce(
        self, work: Callable[..., Any], read: Callable[[], Any], variants: Sequence[str] = ()
    ) -> Any:
        """Do the `work` on the data with these settings, then write its result and print it."""
        if self.out is not None:
            for name in ("", *variants):
                folders.check_folder(self.out / name, self.overwrite)
        data = read()
        profile = self.profile and _checked_profile(self.profile, self.follow, data)
        people = self.people and _checked_people(self.people, data)
        if self.out is not None:
            folders.check_space(self.out, data, self.settings)
        with working(self.scheduler) as executor:
            result = work(
                data, profile=profile, executor=executor, progress=not self.quiet, **self.settings
            )
        result = _with_side_tables(result, profile, self.follow, people)
        try:
            self._write(result, variants)
        finally:
            show(result)
        return result

    def _write(self, result: Any, variants: Sequence[str]) -> None:
        if self.out is None:
            tell("No files were written. Add --out DIR for the map, tables and report.")
            return
        how: dict[str, Any] = {"overwrite": self.overwrite, "raw_data": self.raw_data}
        how |= {"title": self.title, "nouns": self.nouns}
        if variants:
            folders.write_sweep(result, self.out, variants, **how)
        else:
            folders.write_fit(result, self.out, **how)
        if not self.raw_data:
            tell("The report has nothing of any one person. Other files still name each of them.")


def _checked_profile(path: Path, follow: str | None, data: Any) -> Any:
    """Read a profile before the fit, so that a fault in it costs no waiting."""
    from bayesmds.reading.profiles import read_profile
    from bayesmds.results.orientation import require_attribute

    tables = data.values() if isinstance(data, Mapping) else [data]
    named = [table.labels for table in tables if isinstance(table, bm.Data)]
    choices = ([x for t in named for role in roles for x in t.get(role, ())] for roles in _JUDGED)
    profile = read_profile(path, next(filter(None, choices), None))
    if follow is not None:
        require_attribute(follow, list(profile.columns))
    return profile


def _checked_people(path: Path, data: Any) -> Any:
    """Join the characteristics before the fit, for the same reason."""
    from bayesmds.data.roles import Roles
    from bayesmds.reading.characteristics import read_characteristics

    tables = data.values() if isinstance(data, Mapping) else [data]
    named = [table.labels for table in tables if isinstance(table, bm.Data)]
    found = [x for t in named for role in Roles(("subject",)).match(t).values() for x in t[role]]
    if isinstance(data, bm.Data) and data.survey:
        found = list(data.sample.names)
    return read_characteristics(path, list(dict.fromkeys(found))) if found else path


def _with_side_tables(result: Any, profile: Any, follow: str | None, people: Any) -> Any:
    """A new fit, or each of a comparison's, with any profile and characteristics."""
    if isinstance(result, bm.Comparison):
        fits = (_with_side_tables(fit, profile, follow, people) for fit in result.fits.values())
        return replace(result, fits=dict(zip(result.fits, fits, strict=True)))
    if profile is not None and getattr(result.model, "profile", None) is None:
        result = _attempted(result, "profile", lambda fit: fit.with_profile(profile))
    if follow is not None and result.model.dims:
        result = _attempted(result, "profile", lambda fit: fit.orient(follow=follow))
    if people is not None and result.segments() is not None:
        result = _attempted(result, "characteristics", lambda fit: fit.with_characteristics(people))
    return result


def _attempted(fit: "bm.Fit", table: str, change: "Callable[[bm.Fit], bm.Fit]") -> "bm.Fit":
    """Now that the fit is made, a fault in a side table only warns."""
    try:
        return change(fit)
    except InputError as error:
        failure = Finding("side_table_failed", table=table, cause=error.parts)
        return replace(fit, warnings=sentences([*fit.warnings, failure]))


def show(result: "bm.Fit | bm.Comparison") -> None:
    """Print a fit's or comparison's summary on standard output, and its warnings on error."""
    from bayesmds.fit import record_of
    from bayesmds.report.summary import summarise, summarise_comparison
    from bayesmds.selection.comparison import record_of_comparison

    audience = shell_audience(*result.notes)
    unwarned = replace(result, warnings=())
    if isinstance(unwarned, bm.Fit):
        click.echo(summarise(record_of(unwarned), audience))
    else:
        click.echo(summarise_comparison(record_of_comparison(unwarned), audience))
    for warning in result.warnings:
        warn(warning)


@contextmanager
def working(scheduler: str | None) -> Iterator[Any]:
    """Yield the executor for `--scheduler`, and hold back the warnings that `show` prints last."""
    from bayesmds.inference.jobs import connect

    with connect(scheduler) as executor, warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        yield executor


def _variants(sweeps: Mapping[str, list[Any]]) -> dict[str, dict[str, Any]]:
    """Each combination of swept options under its folder's name; without any, one unnamed."""
    variants = {}
    for values in itertools.product(*sweeps.values()):
        chosen = dict(zip(sweeps, values, strict=True))
        words = (f"{n}-{v:g}" if isinstance(v, float) else f"{n}-{v}" for n, v in chosen.items())
        variants[re.sub(r"[^\w.-]+", "-", "_".join(words))] = chosen
    if len(variants) < len(list(itertools.product(*sweeps.values()))):
        raise InputError("Two of the values to compare are too alike to name a folder each.")
    return variants


dims_option = shared.swept(
    "--dims", type=int, metavar="N...", help="Dimensions; several are compared. [default: 2]"
)
prior_option = shared.paired(
    "--prior", "priors", convert=float, metavar="NAME=SD", help="A prior's own scale."
)
preset_option = shared.one_of(
    "--preset", ("paper",), "The source's own method, constraints, normalisation and counts."
)
_MODEL_OPTIONS = shared.together(
    dims_option,
    shared.file("--external", "Fixed points: label,dim1,dim2,..."),
    prior_option,
    shared.toggle(
        "hierarchical",
        "Let vi and nuts learn the priors' scales. [default: those not set by --prior]",
    ),
)
SAMPLER_OPTIONS = shared.together(
    shared.count("--draws", "NUTS: draws kept in each chain."),
    shared.count("--tune", "NUTS: warm-up draws in each chain."),
    shared.count("--chains", "NUTS: the number of chains."),
    click.option("--target-accept", type=float, help="NUTS: raise it to cure divergences."),
)
omit_option = click.option(
    "--omit-flagged",
    is_flag=True,
    callback=lambda _, __, given: given or None,
    help="Leave out respondents flagged as flat, random, reversed or duplicate.",
)
_FITTING_OPTIONS = shared.section(
    "Fitting",
    shared.one_of(
        "--method",
        ("map", "ml", "auto", "vi", "nuts"),
        "Posterior mode, maximum likelihood, or a posterior: the best that the size allows, a "
        "quick one, or a long run. [default: map; for unfolding, auto; with --preset, ml]",
    ),
    shared.seed_option,
    click.option("--start", metavar="KIND|FIT", help="A kind of start, or an earlier fit."),
    click.option("--effort", type=float, help="Scales the search for the best map. [default: 1]"),
    SAMPLER_OPTIONS,
    shared.toggle("skill", "Test the map on held-out judgments. [default: skill]"),
    omit_option,
    click.option(
        "--vary",
        multiple=True,
        metavar="SWITCH",
        help="Compare with and without, such as floating.",
    ),
    shared.folds_option,
    shared.scheduler_option,
)
OUTPUT_OPTIONS = shared.section(
    "Results",
    shared.folder_option,
    shared.overwrite_option,
    *shared.PROFILE_OPTIONS,
    shared.WORDING_OPTIONS,
    click.option(
        "--private",
        is_flag=True,
        help="Leave the judgments out of every file, and every person out of the report.",
    ),
    shared.quiet_option,
)


def _switch_named(word: str) -> str:
    """The model's true-or-false option that `--vary` names."""
    switches = {
        param.opts[0].removeprefix("--"): str(param.name)
        for param in click.get_current_context().command.params
        if getattr(param, "is_flag", False) and param.default is None and param.name != "skill"
    }
    if (name := word.lstrip("-").replace("_", "-")) not in switches:
        raise InputError(
            f"--vary takes one of {', '.join(switches)}, not {word!r}. To vary another option, "
            "give it several values, as in --dims 1 2 3."
        )
    return switches[name]


def take_request(options: dict[str, Any], method: str) -> FitRequest:
    """Take from a command's options those that say how to fit, and where the results go."""
    settings = {"method": method} | shared.given({n: options.pop(n, None) for n in _SETTINGS})
    used = {"auto": _SAMPLER, "nuts": _SAMPLER, "vi": ("draws",)}.get(settings["method"], ())
    if unused := [name for name in _SAMPLER if name in settings and name not in used]:
        raise InputError(Option(unused[0]), " applies only to --method nuts or auto.")
    rest = {name: options.pop(name, None) for name in _REQUEST}
    rest["profile"] = options.pop("with_profile")
    if rest["follow"] is not None and rest["profile"] is None:
        raise InputError("--follow names an attribute, so it needs --profile FILE.")
    asked = click.get_current_context().params
    if rest["people"] and not (options.get("segments") or asked["by"] or asked["survey_weight"]):
        raise InputError("--characteristics is for --segments, --by or --survey-weight. Give one.")
    return FitRequest(settings=settings, raw_data=not options.pop("private"), **rest)


def fit_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options of every fit.

    The command gets `request`, and among its model's options `dims`, `external`, `priors` and
    `hierarchical`.
    """

    @functools.wraps(command)
    def gather(**options: Any) -> Any:
        request = take_request(options, "auto" if command.__name__ == "unfolding" else Usual("map"))
        if options["hierarchical"] and request.settings["method"] in ("map", "ml"):
            raise InputError("--hierarchical applies only to --method nuts, vi or auto.")
        for word in options.pop("vary"):
            options[_switch_named(word)] = shared.Sweep((False, True))
        return command(request=request, **options)

    return shared.together(_MODEL_OPTIONS, _FITTING_OPTIONS, OUTPUT_OPTIONS)(gather)
