"""Run one notebook with papermill, in an empty folder."""

import os
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import nbformat
import psutil
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner
from papermill import PapermillExecutionError, execute_notebook

from optlib.tooling.book.kernel import CELL_SECONDS, reference_environment
from optlib.tooling.files import write

_managers: set[AsyncKernelManager] = set()


@dataclass
class LostKernel(Exception):
    """It died or ran out of time, which leaves no notebook. `cell` is an index, or -1."""

    cause: str
    cell: int


def run_notebook(notebook: Any, seed: int) -> Any:
    """A copy with outputs, as far as the first cell that fails."""
    started = [-1]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        scratch = Path(folder)
        write(scratch / "in.ipynb", nbformat.writes(notebook).encode())
        try:
            return execute_notebook(
                scratch / "in.ipynb",
                scratch / "out.ipynb",
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                execution_timeout=CELL_SECONDS,
                kernel_manager_class=_manager(reference_environment(scratch, seed)),
                resources={"metadata": {"path": folder}},
                shutdown_kernel="immediate",
                on_cell_execute=lambda cell, cell_index: started.append(cell_index),
            )
        except PapermillExecutionError:
            return nbformat.read(scratch / "out.ipynb", as_version=4)
        except (RuntimeError, TimeoutError) as error:
            raise LostKernel(f"{type(error).__name__}: {error}", started[-1]) from error


def stop_kernels() -> None:
    """A kernel is in a session of its own, so an interrupt from the keyboard does not reach it."""
    while _managers:
        provisioner = _managers.pop().provisioner
        if isinstance(provisioner, LocalProvisioner) and provisioner.has_process:
            with suppress(psutil.Error):
                psutil.Process(provisioner.pid).kill()


def _manager(variables: dict[str, str]) -> type[AsyncKernelManager]:
    """Its kernel is this interpreter, whatever kernels the user has registered."""

    class Specifications(KernelSpecManager):
        def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
            command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
            return KernelSpec(argv=command, language="python")

    class Manager(AsyncKernelManager):
        async def start_kernel(self, **settings: Any) -> None:  # type: ignore[override]
            self.kernel_spec_manager = Specifications()
            _managers.add(self)
            quiet = dict.fromkeys(("stdout", "stderr"), DEVNULL)
            await super().start_kernel(**settings | quiet, env=os.environ | variables)

    return Manager
