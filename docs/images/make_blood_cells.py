"""Run the scanpy tutorial, and keep its figure: python docs/images/make_blood_cells.py"""

import re
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory


def main() -> None:
    images = Path(__file__).resolve().parent
    page = (images.parent / "scanpy-tutorial.md").read_text(encoding="utf-8")
    with TemporaryDirectory() as folder, chdir(folder):
        exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
        shutil.copy("blood_cells.png", images)


if __name__ == "__main__":
    main()
