import warnings

import pytest


@pytest.fixture(autouse=True)
def _no_python_warnings():
    """They would reach the user's terminal."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", FutureWarning)
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("error", UserWarning)
        yield
