"""Run the demos, and renew those of their pictures that the docs show."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import PIL.Image

ROOT = Path(__file__).parents[1]
WIDEST = 1_700  # A wider picture is reduced, and then no longer has a pixel for each record.
IN_FULL_COLOR = "side-by-side.png", "places.png", "flights.png", "census-incomes.png"


def save_for_docs(picture: PIL.Image.Image, name: str) -> None:
    """Write a picture. Most get 256 colours, which take a third of the bytes."""
    picture = picture.convert("RGB").reduce(-(-picture.width // WIDEST))
    if name not in IN_FULL_COLOR:
        picture = picture.quantize(method=PIL.Image.Quantize.MAXCOVERAGE, kmeans=2)
    picture.save(ROOT / "docs" / "images" / name, optimize=True)


def main() -> None:
    """Run each demo in a scratch folder."""
    pages = ROOT / "README.md", *ROOT.glob("docs/*.md")
    shown = set(re.findall(r"images/([\w.-]+)", "".join(page.read_text("utf-8") for page in pages)))
    with tempfile.TemporaryDirectory() as folder:
        for demo in sorted(ROOT.glob("demos/[0-9]*.py")):
            subprocess.run([sys.executable, demo], cwd=folder, check=True)
        for made in (path for path in Path(folder).iterdir() if path.name in shown):
            if made.suffix != ".png":
                shutil.copy(made, ROOT / "docs" / "images")
                continue
            with PIL.Image.open(made) as picture:
                save_for_docs(picture, made.name)


if __name__ == "__main__":
    main()
