"""No guess may break an ordinary file: fleets with counted survivors, labs with ties, and several stresses."""

from lifeplan.resources import ROOT
from tests.benchmarks import ordinary


def test_each_ordinary_file_gives_its_known_fit(tmp_path):
    files = [ordinary.write(tmp_path, seed) for seed in range(240)]
    found = ordinary.outcomes(ROOT, files)
    assert [path.name for (path, _), outcome in zip(files, found, strict=True) if outcome != "right"] == []
