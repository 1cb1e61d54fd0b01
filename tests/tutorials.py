"""Runs pages of the manual as they are written, each in an empty folder, with the polsoil that is installed.

python tests/tutorials.py docs/tutorials/my-farm.md ...
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path


def blocks_of(page):
    """The language and the text of each block that can run here. For a file, its name stands for the
    language."""
    text = page.read_text(encoding="utf-8")
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        first = code.partition("\n")[0]
        if named := re.fullmatch(r"# (\S+\.\w+)", first):
            yield named[1], code  # with its first line, as a reader would save it
        elif language != "text" and not first.startswith(("# Needs your own data", "# In polsoil/")):
            assert language in ("python", "sh")
            yield language, code


def save(path, code):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(code, encoding="utf-8")


def run(page, folder):
    for kind, code in blocks_of(page):
        if kind == "python":
            subprocess.run([sys.executable, "-c", code], cwd=folder, check=True)
        elif kind == "sh":
            for line in code.splitlines():
                print(f"$ {line}", flush=True)
                subprocess.run(
                    [sys.executable, "-m", *shlex.split(line, comments=True)], cwd=folder, check=True
                )
        else:
            save(folder / kind, code)


if __name__ == "__main__":
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"  # for a page that imports it by itself
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            run(Path(name), Path(scratch))
