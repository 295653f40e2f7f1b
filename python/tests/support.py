import subprocess
import sysconfig
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
COMMAND = Path(sysconfig.get_path("scripts"), "seafit")
PNG = b"\x89PNG"
# A fit that takes no time, where its quality is beside the point.
QUICK = {"method": "ls", "cells": (6, 5), "max_levels": 0, "validate": "none"}


def bed(x, y):
    return -20 + np.sin((x - 500_000) / 12) * np.cos((y - 6_000_000) / 15)


def command(*arguments):
    """The output of the command that the wheel installs."""
    done = subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def text_file(columns, name="points.xyz"):
    np.savetxt(name, np.transpose(columns), fmt="%.17g")
    return name


def content(path):
    return Path(path).read_bytes()
