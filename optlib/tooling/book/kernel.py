"""The conditions under which kernels and tools run, which the build and nbval share."""

import os
import subprocess
import sys
from pathlib import Path

from optlib.course.checking import REFERENCE_RUN
from optlib.tooling.files import LIBRARY, write
from optlib.tooling.machine import ECONOMIES

CELL_SECONDS = 600

_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_STARTUP = r"""
def _prepare():
    import warnings

    # On a new machine this import announces a font cache, which must not land in a cell.
    import matplotlib.font_manager

    for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
        warnings.filterwarnings("error", category=category, module=r"(__main__|optlib)(\.|$)")


_prepare()
"""


def reference_environment(scratch: Path, seed: int = 0) -> dict[str, str]:
    """Variables under which a kernel is free of the user's IPython settings.

    Checks repeat exactly, BLAS has one thread, and a deprecation that we cause is an error.
    """
    write(
        scratch / "ipython" / "profile_default" / "startup" / "prepare.py",
        f"exec({ECONOMIES!r}, {{}}){_STARTUP}".encode(),
    )
    return {
        **_library_environment(),
        **dict.fromkeys(_THREADS, "1"),
        REFERENCE_RUN: str(seed),
        "IPYTHONDIR": str(scratch / "ipython"),
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # or the debugger greets the terminal
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }


def run_tool(command: str, folder: Path) -> tuple[bool, str]:
    """Run a Python module with its arguments. Returns whether it succeeded, and what it printed."""
    module, *arguments = command.split()
    start = (
        f"{ECONOMIES}; import runpy; "
        f"runpy.run_module({module!r}, run_name='__main__', alter_sys=True)"
    )
    process = subprocess.run(
        [sys.executable, "-c", start, *arguments],
        cwd=folder,
        env=os.environ | _library_environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    return process.returncode == 0, (process.stdout + process.stderr).strip()


def _library_environment() -> dict[str, str]:
    """Variables under which a child process, in any folder, imports this very copy of optlib."""
    paths = [os.path.abspath(p) for p in os.environ.get("PYTHONPATH", "").split(os.pathsep) if p]
    if not (LIBRARY / "_sources").is_dir():
        paths.insert(0, str(LIBRARY.parent))
    return {"PYTHONPATH": os.pathsep.join(paths), "PYTHONUTF8": "1", "PYTHONHASHSEED": "0"}
