import os
import subprocess
import sys
import tomllib
import zipfile

from hatchling.builders.wheel import WheelBuilder

from popest_core.core.catalogue import PAGES
from popest_core.datasets.bundled import bundled_manifests
from tests.support import ROOT


def test_the_wheel_runs_outside_the_checkout_with_its_pages_and_data(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    assert [path.name for path in (tmp_path / "site").glob("*.py")] == []
    bundle = tmp_path / "site" / "popest_core" / "bundle"
    assert (bundle / "app.py").read_bytes() == (ROOT / "app.py").read_bytes()
    assert {path.stem for path in bundle.glob("pages/*.py")} == set(PAGES)
    assert {path.parent.name for path in bundle.glob("data/*/manifest.json")} == set(
        bundled_manifests()
    )
    assert not (bundle / "data" / "build").exists()
    config = tomllib.loads((bundle / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1"
    assert config["browser"]["gatherUsageStats"] is False

    script = (
        "from popest_core.paths import APP_FOLDER; print(APP_FOLDER / 'app.py');"
        "from popest_core.cli.main import main; main(['fertility', 'kanamari', '--method', 'itfr'])"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert output.decode().splitlines()[0] == str(bundle / "app.py")
    assert ",8.73" in output.decode()
