"""The name under which tests/inference/test_variational.py imports the small studies."""

from tests.storage.small_fits import STUDIES

_STUDIES = STUDIES
