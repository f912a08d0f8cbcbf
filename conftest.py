"""What the tests and the examples in docstrings share."""

import gc

import pytest

import geopricing as gp


def pytest_collection_finish():
    """All that is loaded by now stays to the end, so the garbage collector need not visit it."""
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def public_names(doctest_namespace):
    """The examples use the public names without importing them."""
    doctest_namespace.update({name: getattr(gp, name) for name in gp.__all__})
