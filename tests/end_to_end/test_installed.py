"""The wheel works away from the checkout. Its dependencies are borrowed from this environment."""

import json
import os
import subprocess
import sys
import sysconfig
import zipfile

from support.needs import ROOT


def test_the_demo_runs_from_a_built_wheel(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as files:
        files.extractall(tmp_path / "site")
    # -S leaves out the editable install, which would lead back to the checkout.
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("platlib")])
    command = [sys.executable, "-S", "-m", "radstation", "demo", "--days", "0.5", "--json"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert result["records_archived"] == result["records_taken"] == 700  # 720 minutes, 20 without power
    assert "Synthetic weather" in (tmp_path / "radstation-demo" / "report.html").read_text()
