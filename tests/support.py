"""What tests in any folder share."""

import json
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from relay40.cli import cli

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
# Settings with too little data for the field element.
BARE_MACHINE = "[generator]\nmva = 100\nkv = 13.8\nfrequency_hz = 60\nxd = 1.5\nxd_p = 0.2\n"


def shared_path(*parts):
    """A path among the test records that the project may not ship."""
    path = SHARED.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"../shared/{'/'.join(parts)} is absent")
    return path


def missing(reason):
    """Skip for want of a system tool. CI installs them all, so there it is a failure."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def require_tool(name):
    return shutil.which(name) or missing(f"{name} is not installed")


def relay40(*arguments):
    """Run the command in this process; the result has exit_code, stdout and stderr."""
    return CliRunner().invoke(cli, [str(a) for a in arguments], catch_exceptions=False)


def json_lines(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def shared_events():
    """Each record of the independent model, with its settings file and its right answers."""
    folder = shared_path("events")
    answers = json.loads((folder / "expected.json").read_text())
    return [
        (folder / name, folder / answer["settings"], answer) for name, answer in answers.items()
    ]
