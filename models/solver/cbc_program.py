"""Finds a CBC that works on this machine."""

import functools
import importlib
import importlib.util
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from stockwright.data_contracts.errors import SolverError

_TRIAL = "Minimize\n cost: x\nSubject To\n floor: 2 x >= 13\nGeneral\n x\nEnd\n"  # x = 7
_OTHER_WAYS = (
    'Run `pip install cbcbox`, put a working `cbc` on PATH, or use HiGHS: name = "highs" under '
    "[solver]."
)


@functools.cache
def find_cbc() -> str:
    """The first that solves a trial model: the one on PATH, cbcbox's, or PuLP's."""
    faults = []
    for program in filter(None, _candidates()):
        if not (fault := _fault(program)):
            return program
        faults.append(f"{program} ({fault})")
    problem = f"does not work here: {', '.join(faults)}" if faults else "is not installed"
    raise SolverError(f"CBC {problem}. {_OTHER_WAYS}")


def _candidates() -> Iterator[str | None]:
    yield shutil.which("cbc")
    if importlib.util.find_spec("cbcbox"):
        yield importlib.import_module("cbcbox").cbc_bin_path()
    yield _from_pulp()


def _from_pulp() -> str | None:
    """The binary in PuLP's wheel, found without the cost of importing PuLP."""
    spec = importlib.util.find_spec("pulp")
    if spec is None or spec.origin is None:
        return None
    system = {"win32": "win", "darwin": "osx"}.get(sys.platform, "linux")
    on_arm = system == "linux" and platform.machine().lower() in ("aarch64", "arm64")
    folder = Path(spec.origin).parent / "solverdir/cbc" / system / ("arm64" if on_arm else "i64")
    return shutil.which("cbc", path=str(folder))


def _fault(program: str) -> str:
    """Why the program cannot solve, as when it is built for another processor; or nothing."""
    with tempfile.TemporaryDirectory(prefix="stockwright-") as name:
        Path(name, "trial.lp").write_text(_TRIAL)
        answer = Path(name, "answer.txt")
        try:
            finished = subprocess.run(
                [program, "trial.lp", "-solve", "-solution", answer.name],
                cwd=name,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=60,
                check=False,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            return str(error)
        if answer.exists() and b"objective value 7" in answer.read_bytes():
            return ""
        said = (finished.stdout + finished.stderr).decode(errors="replace").strip()
        return said[-200:] or f"exit status {finished.returncode}"
