"""Checks the wheel of the last commit, from a clone with symbolic links and from one without."""

import subprocess
import sys
import tempfile
import tomllib
import zipfile
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
UV = [sys.executable, "-m", "uv", "--quiet"]


def run(*command: object, folder: Path = ROOT) -> None:
    subprocess.run([str(part) for part in command], cwd=folder, check=True)


def build(clone: Path, *, links: bool) -> Path:
    run("git", "clone", "--quiet", "--config", f"core.symlinks={links}", ROOT, clone)
    assert (clone / "stockwright/models").is_symlink() == links
    expected = sources(clone)
    run(*UV, "build", "--wheel", "--python", sys.executable, folder=clone)
    (wheel,) = (clone / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        held = Counter(name for name in archive.namelist() if ".dist-info/" not in name)
    if held != expected:
        sys.exit(
            f"The wheel of {clone.name} lacks {sorted(expected - held)}, and has extra or repeated "
            f"{sorted(held - expected)}."
        )
    return wheel


def sources(clone: Path) -> Counter[str]:
    """Each file of the package's folders, once, by its installed name. Links are not files."""
    project = tomllib.loads((clone / "pyproject.toml").read_text(encoding="utf-8"))
    folders = project["tool"]["setuptools"]["package-dir"]
    homes = {folder: package.replace(".", "/") for package, folder in folders.items()}
    tracked = subprocess.check_output(["git", "ls-files", *homes], cwd=clone, text=True)
    paths = (line.split("/", 1) for line in tracked.splitlines())
    return Counter({f"{homes[folder]}/{rest}" for folder, rest in paths} - {*homes.values()})


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        away = Path(name)
        build(away / "clone-with-links", links=True)
        wheel = build(away / "clone-without-links", links=False)
        run(*UV, "venv", "--python", sys.executable, away / "env")
        run(*UV, "pip", "install", "--python", away / "env", "-c", "requirements.txt", wheel)
        program = away / "env/bin/stockwright"
        run(program, "demo", "--out", "demo", folder=away)
        run(program, "init", "workspace", folder=away)


if __name__ == "__main__":
    main()
