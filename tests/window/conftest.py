import pytest


@pytest.fixture
def user(plot, screen):
    """The user of a window on the `plot` of the test's module."""
    from tests.desktop import Driver

    with Driver().opening(plot.show) as user:
        user.settle()
        yield user
