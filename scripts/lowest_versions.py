"""Print the lowest version that pyproject.toml allows of each dependency, for pip."""

import re
from pathlib import Path

declared = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
needed = re.search(r"^dependencies = \[(.*?)^\]", declared, re.DOTALL | re.MULTILINE)
extras = re.findall(r"^(?:dask|notebook|serve) = (.*)", declared, re.MULTILINE)
assert needed
assert len(extras) == 3
for requirement in re.findall(r'"(.*?)"', needed[1] + "".join(extras)):
    print(re.sub(r">=([\d.]+)(,<[\d.]+)?", r"==\1", requirement))
print("pyparsing<3.3")  # Later ones warn about what Matplotlib before 3.10.7 calls.
