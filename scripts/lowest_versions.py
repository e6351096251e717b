"""Print the lowest version that pyproject.toml allows of each dependency, for pip."""

import re
from pathlib import Path

declared = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
needed = re.search(r"^dependencies = \[(.*?)^\]", declared, re.DOTALL | re.MULTILINE)
extra = re.search(r"^dask = (.*)", declared, re.MULTILINE)
assert needed
assert extra
for requirement in re.findall(r'"(.*?)"', needed[1] + extra[1]):
    print(re.sub(r">=([\d.]+)(,<[\d.]+)?", r"==\1", requirement))
