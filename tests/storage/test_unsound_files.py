"""Damaged, foreign and newer files get a clear error."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import bayesmds as bm

ONE = Path(__file__).parents[1] / "release/saved/metric-format1.nc"


@pytest.fixture
def copy(tmp_path):
    return shutil.copyfile(ONE, tmp_path / "fit.nc")


def test_a_newer_format_asks_for_an_upgrade(copy):
    bm.load(ONE).save(copy, overwrite=True)
    with h5py.File(copy, "r+") as file:
        newer = file.attrs["bayesmds_format"] = file.attrs["bayesmds_format"].item() + 1
    with pytest.raises(bm.InputError, match=rf"newer bayesmds, in format {newer}.*Upgrade"):
        bm.load(copy)


@pytest.mark.filterwarnings("ignore:.*has no checksum")
@pytest.mark.parametrize("change", [{"family": "novel"}, {"options": {"novel": True}}])
def test_an_unknown_family_or_option_asks_for_an_upgrade(tmp_path, change):
    tree = xr.load_datatree(ONE, engine="h5netcdf")
    record = json.loads(tree["bayesmds/record"].to_numpy().tobytes()) | change
    text = np.frombuffer(json.dumps(record).encode(), np.uint8)
    tree["bayesmds"].dataset = xr.Dataset({"record": ("byte", text)})
    tree.to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    with pytest.raises(bm.InputError, match=r"does not know 'novel'\. Upgrade"):
        bm.load(tmp_path)


def test_other_files_are_named_for_what_they_are(tmp_path):
    xr.Dataset({"rain": ("day", [1.0])}).to_netcdf(tmp_path / "rain.nc", engine="h5netcdf")
    (tmp_path / "empty.nc").touch()
    for name, cause in [
        ("rain.nc", "not a fit saved by bayesmds"),
        ("empty.nc", "not a saved fit"),
        ("absent.nc", "Cannot read"),
    ]:
        with pytest.raises(bm.InputError, match=cause):
            bm.load(tmp_path / name)


@pytest.mark.stack
@pytest.mark.parametrize("share", [0.001, 0.5, 0.999])
def test_a_file_cut_short_is_called_damaged(copy, share):
    raw = copy.read_bytes()
    copy.write_bytes(raw[: int(share * len(raw))])
    with pytest.raises(bm.InputError, match=r"fit\.nc is damaged"):
        bm.load(copy)


def test_any_changed_byte_is_noticed(copy):
    raw = copy.read_bytes()
    # The heap of strings is where HDF5 itself would not notice, and might never return.
    heap = raw.index(b"GCOL")
    places = np.random.default_rng(0).integers(8, len(raw) - 24, 100)
    for at in [*places, *range(heap, heap + 100), len(raw) - 1]:
        copy.write_bytes(raw[:at] + bytes([raw[at] ^ 0x10]) + raw[at + 1 :])
        with pytest.raises(bm.InputError, match=r"damaged.*checksum"):
            bm.load(copy)


@pytest.mark.stack
def test_the_loss_of_any_few_last_bytes_is_noticed(copy):
    old = copy.read_bytes()
    bm.load(copy).save(copy, overwrite=True)
    new = copy.read_bytes()
    for raw, lost in [(old, range(1, 24)), (old, range(25, 40)), (new, range(1, 40))]:
        for count in lost:
            copy.write_bytes(raw[:-count])
            with pytest.raises(bm.InputError, match="damaged or incomplete"):
                bm.load(copy)


@pytest.mark.stack
def test_a_file_that_another_program_rewrote_opens_with_a_warning(tmp_path):
    bm.load(ONE).save(tmp_path / "saved.nc")
    tree = xr.load_datatree(tmp_path / "saved.nc", engine="h5netcdf")
    tree.to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    with pytest.warns(bm.DataWarning, match="has no checksum"):
        assert bm.load(tmp_path).loglik == bm.load(ONE).loglik
