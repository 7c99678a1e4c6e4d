"""Every Python in the container runs this first, as its folder is on PYTHONPATH."""

import importlib.machinery
import importlib.util
import os
import sys

import branchyard_site  # noqa: F401


def run_shadowed() -> None:
    """The image may have a sitecustomize of its own."""
    here = os.path.dirname(__file__)
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", [path for path in sys.path if path != here])
    if spec and isinstance(spec.loader, importlib.machinery.SourceFileLoader):
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


run_shadowed()
