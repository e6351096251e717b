import pytest

# Runs a test that uses the fixture `browser`, directly or through another, once in each.
in_both_browsers = pytest.mark.parametrize("browser", ["chromium", "firefox"], indirect=True)
