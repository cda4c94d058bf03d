"""Pins a release: `python tests/releases/record.py COMMIT` fills a folder beside this file.

Everything in the folder is made by that commit's code, in a process that can import no other.
"""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).resolve().parent


def record(commit):
    folder = HERE / commit
    archive = subprocess.check_output(["git", "archive", commit], cwd=HERE.parents[1])
    folder.mkdir()  # a release is pinned once
    with TemporaryDirectory() as scratch, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(tree := Path(scratch), filter="data")
        (tree / "solvers").rename(tree / "rww_solvers")
        shutil.copytree(tree / "examples", folder / "examples")
        (folder / "programs").mkdir()
        for page in (tree / "README.md", *(tree / "docs").glob("*.md")):
            blocks = re.findall(r"^```\w*\n.*?^```\n", page.read_text(), re.M | re.S)
            if programs := [block for block in blocks if not block.startswith("```text")]:
                (folder / "programs" / page.name).write_text("\n".join(programs))
        subprocess.run(
            [sys.executable, "-B", "-m", "releases.record", commit, scratch],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": os.pathsep.join([scratch, str(HERE.parent)])},
            check=True,
        )


def capture(tree):
    import rww_models
    import rww_solvers
    from releases import stored, surface

    assert all(package.__file__.startswith(tree) for package in (rww_models, rww_solvers))
    found = {"names": surface.names(), "commands": surface.commands(), "keys": surface.json_keys()}
    Path("surface.json").write_text(json.dumps(found, indent=1) + "\n")
    stored.store(Path("stored"))


if __name__ == "__main__":
    record(sys.argv[1]) if len(sys.argv) == 2 else capture(sys.argv[2])
