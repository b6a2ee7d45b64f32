import errno
import os
import runpy
import tempfile

import numba
import pytest

from jssl.errors import JsslWarning

SOURCE = """
from numba import float64
from jssl.compiled import kernel

@kernel(float64)
def scaled(x):
    return FACTOR * x
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports a module with one tiny kernel anew, with Numba's settings at their defaults."""
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def run(factor=2, time=1_700_000_000.6):
        source = tmp_path / "tiny.py"
        source.write_text(f"FACTOR = {factor}\n{SOURCE}")
        os.utime(source, (time, time))
        return runpy.run_path(str(source), run_name="__main__")["scaled"]

    return run


def forbid_writing(monkeypatch):
    """File modes would not stop root."""

    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    monkeypatch.setattr(os, "makedirs", refuse)


def test_the_cache_follows_a_file_s_content_and_not_its_time(load, monkeypatch):
    assert not load().stats.cache_hits
    assert load(time=1_700_000_001).stats.cache_hits
    assert load(factor=3, time=1_700_000_001)(1.0) == 3
    assert numba.config.CACHE_LOCATOR_CLASSES == "", "other packages' caches are left alone"
    forbid_writing(monkeypatch)
    assert load(factor=3).stats.cache_hits


def test_a_kernel_works_where_nothing_can_be_written(load, monkeypatch):
    forbid_writing(monkeypatch)
    with pytest.warns(JsslWarning, match="Set NUMBA_CACHE_DIR"):
        assert load()(1.5) == 3


def test_the_user_s_choice_of_cache_wins(load, monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "InTreeCacheLocator")
    assert load().stats.cache_path == str(tmp_path / "__pycache__")
