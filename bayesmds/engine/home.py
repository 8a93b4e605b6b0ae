"""Somewhere for libraries to write when the user's home folder is closed to them."""

import atexit
import os
import shutil
import tempfile
from contextlib import suppress
from functools import cache

from bayesmds.files import trial_file


@cache
def provide_cache_folder() -> None:
    """Point PyTensor, ArviZ and Matplotlib at a temporary folder, if they need one.

    Each makes a folder at home on import, and fails or complains if it cannot. The user's own
    settings win.
    """
    with suppress(OSError), trial_file(os.path.expanduser("~")):
        return
    folder = tempfile.mkdtemp(prefix="bayesmds-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name in ("XDG_CACHE_HOME", "MPLCONFIGDIR"):
        os.environ.setdefault(name, folder)
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    if "compiledir" not in flags:
        os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={folder},{flags}"
