"""Run the demos, and renew those of their pictures that the docs show."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import PIL.Image

ROOT = Path(__file__).parents[1]
WIDEST = 1_900  # A wider picture is reduced, and then no longer has a pixel for each record.

pages = "".join(page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")))
shown = set(re.findall(r"images/([\w.-]+)", pages))
with tempfile.TemporaryDirectory() as folder:
    for demo in sorted(ROOT.glob("demos/[0-9]*.py")):
        subprocess.run([sys.executable, demo], cwd=folder, check=True)
    for made in (path for path in Path(folder).iterdir() if path.name in shown):
        target = ROOT / "docs" / "images" / made.name
        if made.suffix != ".png":
            shutil.copy(made, target)
            continue
        with PIL.Image.open(made) as opened:
            picture = opened.convert("RGB")
        picture.reduce(-(-picture.width // WIDEST)).save(target, optimize=True)
