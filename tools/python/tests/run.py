"""Runs the named test modules, and ends with the count that .ci/run adds up."""

import sys
import unittest

result = unittest.main(module=None, exit=False, warnings="error").result
failures = result.failures + result.errors
failed = {getattr(test, "test_case", test).id() for test, _ in failures}
print(f"{result.testsRun - len(failed)} passed, {len(failed)} failed")
sys.exit(bool(failed) or result.testsRun == 0)
