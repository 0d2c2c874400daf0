"""An export writes a whole file, or keeps the old one and says why."""

import resource
import sqlite3
import zipfile
from contextlib import closing, contextmanager

import netCDF4
import pyarrow.parquet
import pytest
import rasterio
from typer.testing import CliRunner

from firedamp.cli.groups import app
from firedamp.discovery import modules_of
from firedamp.errors import FiredampError


def geotiff(path):
    with rasterio.open(path) as image:
        return image.read().sum()


def netcdf(path):
    with netCDF4.Dataset(path) as file:
        return file["ch4_flux"][:].sum()


def geopackage(path):
    with closing(sqlite3.connect(path)) as file:
        tables = [name for (name,) in file.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        return {name: file.execute(f"SELECT count(*) FROM {name}").fetchone() for name in tables}


def archive(path):
    with zipfile.ZipFile(path) as file:
        return file.testzip(), file.namelist()


GRID = ["--year", "2021", "--global", "--resolution", "1"]
EXPORTS = [
    (["export", "grid"], "g.tif", GRID, geotiff),
    (["export", "grid"], "g.nc", GRID, netcdf),
    (["export", "layers"], "l.gpkg", ["--layer", "facility", "--layer", "plume"], geopackage),
    (["export", "layers"], "l.parquet", ["--layer", "plume"], lambda path: len(pyarrow.parquet.read_table(path))),
    (["export", "qgis"], "q.qgz", [], archive),
    (["export", "tables"], "t.xlsx", [], archive),
    (["export", "crt"], "c.xlsx", ["--country", "US", "--year", "2021"], archive),
]


@contextmanager
def files_limited_to(n_bytes):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@pytest.mark.filterwarnings("ignore")
def test_wherever_the_room_ends(us, tmp_path):
    modules_of("firedamp.cli")
    (folder := tmp_path / "out").mkdir()
    for command, name, options, read in EXPORTS:
        arguments = [*command, str(path := folder / name), *options]
        assert CliRunner().invoke(app, arguments).exit_code == 0
        whole, size = read(path), path.stat().st_size
        for share in (0.02, 0.5, 0.8, 0.95):
            path.write_bytes(b"the old file")
            with files_limited_to(int(share * size)):
                error = CliRunner().invoke(app, arguments).exception
            if error is None:
                assert read(path) == whole, (name, share)
            else:
                assert isinstance(error, FiredampError), (name, share)
                assert f"Cannot write {path}: File too large" in str(error)
                assert path.read_bytes() == b"the old file"
    assert len(list(folder.iterdir())) == len(EXPORTS)
