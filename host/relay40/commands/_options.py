"""Options that several commands share."""

from pathlib import Path

import click

FILE = click.Path(path_type=Path, dir_okay=False)
FOLDER = click.Path(path_type=Path, file_okay=False)

settings_option = click.option(
    "--settings",
    "settings_file",
    type=FILE,
    help="The machine and relay settings (TOML). Default: the 104.4 MVA example.",
)
