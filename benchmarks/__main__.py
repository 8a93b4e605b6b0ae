"""Run the benchmarks, or those named."""

import argparse
import compileall
import logging
import os
import platform
import warnings
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_limits

import bayesmds as bm
from benchmarks import (
    analysis,
    calibration,
    decisions,
    gradient,
    growth,
    market,
    optimum,
    panels,
    posterior,
    prediction,
    proscal,
    responses,
    scaling,
    simulator,
    startup,
    survey,
    verdict,
    workers,
)

BENCHMARKS = {
    "analyse": analysis.whole_commands,
    "best-worst": analysis.best_worst,
    "accuracy": analysis.accuracy,
    "false-alarms": lambda data: verdict.false_alarms(),
    "power": lambda data: verdict.power(),
    "flags": lambda data: verdict.flags(),
    "repeats": lambda data: analysis.repeats(),
    "coverage": lambda data: analysis.intervals(),
    "coverage-unfolding": lambda data: calibration.main(),
    "coverage-panels": lambda data: panels.main(),
    "halves": calibration.halves,
    "halves-panels": panels.halves,
    "market": market.main,
    "approximation": calibration.against_nuts,
    "untasted": decisions.untasted,
    "segments": lambda data: decisions.segments(),
    "transfers": decisions.transfers,
    "simulator": lambda data: simulator.main(),
    "trackers": lambda data: survey.trackers(),
    "unequal-chances": survey.unequal_chances,
    "gradient": lambda data: gradient.main(),
    "responses": lambda data: responses.main(),
    "pscl": posterior.against_pscl,
    "sample": lambda data: posterior.against_pm_sample(),
    "emotions": lambda data: optimum.emotions_map(),
    "large": lambda data: optimum.large_map(),
    "metric": lambda data: optimum.one_metric_start(),
    "proscal": lambda data: proscal.main(),
    "scaling": lambda data: scaling.main(),
    "startup": lambda data: startup.main(),
    "growth": lambda data: growth.main(),
    "growth-unfolding": lambda data: growth.by_response(),
    "distances": lambda data: growth.distances(),
    "workers": lambda data: workers.main(),
    "prediction": prediction.main,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}")
    parser.add_argument("--data", type=Path, help="the folder of public data sets")
    options = parser.parse_args()
    if unknown := set(options.names) - set(BENCHMARKS):
        parser.error(f"no benchmark {', '.join(unknown)}")
    warnings.simplefilter("ignore", bm.FitWarning)
    warnings.filterwarnings("ignore", "PyTensor could not link")
    logging.getLogger("pymc").setLevel(logging.ERROR)
    # An installed copy has its bytecode, as the libraries beside which it is timed do.
    compileall.compile_dir(Path(bm.__file__).parent, quiet=1)
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, PyMC {version('pymc')}")
    for name in options.names or BENCHMARKS:
        print(f"\n== {name}", flush=True)
        with threadpool_limits(1):
            BENCHMARKS[name](options.data)


if __name__ == "__main__":
    main()
