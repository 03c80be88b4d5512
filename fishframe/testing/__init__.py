"""Conformance checks for plugin authors. In a test file, these two lines turn them on:

from fishframe.testing import conformance_tests
test_conformance = conformance_tests(MyComponent())
"""

from fishframe.testing.suite import checks, conformance_tests

__all__ = ["checks", "conformance_tests"]
