"""What the tests share."""

import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[3]


def output_of(*command, **options):
    done = subprocess.run(
        command, capture_output=True, text=True, check=False, **options
    )
    if done.returncode != 0:
        raise AssertionError(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


class Case(unittest.TestCase):
    def assert_near(self, found, expected, tolerance):
        np.testing.assert_allclose(
            found, expected, rtol=0, atol=tolerance, equal_nan=False
        )

    def scratch(self):
        """An empty folder outside the checkout."""
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        return Path(folder.name)
