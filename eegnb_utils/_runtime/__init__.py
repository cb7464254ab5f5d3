"""Plumbing: parallel folds, their cache, inputs and display. No lesson needs it."""

from importlib.resources import files
from pathlib import Path

#: The folder of the whole package, wherever the module that asks may lie.
PACKAGE = Path(str(files("eegnb_utils")))
