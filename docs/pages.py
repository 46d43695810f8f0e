"""Runs a page's examples as a reader would. As a script, it redraws the manual's pictures."""

import re
import shlex
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from lgm._cli import main

DOCS = Path(__file__).resolve().parent
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PICTURES = {
    "interviews.md": ["national/csmf_trend.svg", "national/report.html"],
    "survey.md": ["network.png", "evidence.png", "groups.png"],
    "embedding.md": ["regions.png"],
}


def run(page: Path) -> None:
    """Run the Python blocks, which share their names, and the `lgm` commands, in this folder."""
    for example in DOCS.glob("examples/*.csv"):
        if not Path(example.name).exists():
            shutil.copy(example, ".")
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            # Padded, so that a traceback gives the page's own line numbers.
            padding = "\n" * text.count("\n", 0, block.start(2))
            exec(compile(padding + block[2], page, "exec"), names)
        else:
            for command in re.findall(r"^lgm (.*)", block[2].replace("\\\n", ""), re.MULTILINE):
                assert main(shlex.split(command, comments=True)) == 0, command


def keep(picture: Path) -> None:
    if picture.suffix == ".html":
        shot = f"--screenshot={DOCS / 'images' / picture.stem}.png"
        flags = "--headless --no-sandbox --hide-scrollbars --window-size=1000,700"
        subprocess.run(["chromium", *flags.split(), shot, picture.resolve().as_uri()], check=True)
    else:
        shutil.copy(picture, DOCS / "images")


if __name__ == "__main__":
    for name, pictures in PICTURES.items():
        with TemporaryDirectory() as folder, chdir(folder):
            run(DOCS / name)
            for picture in pictures:
                keep(Path(picture))
