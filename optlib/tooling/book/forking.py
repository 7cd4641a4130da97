"""Start kernels by forking a process that has already imported the scientific packages.

Those imports are a quarter of a chapter's time. Each kernel is still a process of its own, and
none has seen a chapter. Forking is safe only on Linux; elsewhere kernels start as usual.
"""

import atexit
import gc
import multiprocessing
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import EntryPoint
from multiprocessing import forkserver
from multiprocessing.process import BaseProcess
from typing import Any
from unittest.mock import patch

from jupyter_client.provisioning.factory import KernelProvisionerFactory
from jupyter_client.provisioning.local_provisioner import LocalProvisioner

_NAME = "optlib-forked"
_PRELOADED = [
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "matplotlib.figure",
    "matplotlib.backends.backend_agg",
    "scipy.optimize",
    "scipy.signal",
    "sklearn.datasets",
    "sympy",
    __name__,
]
_starting = threading.Lock()


@contextmanager
def fork_kernels() -> Iterator[None]:
    """For the kernels started within. The first one sets the variables that are read only once."""
    factory = KernelProvisionerFactory.instance()
    factory.provisioners[_NAME] = EntryPoint(_NAME, f"{__name__}:_Provisioner", "")
    name = _NAME if sys.platform == "linux" else factory.default_provisioner_name
    usual, factory.default_provisioner_name = factory.default_provisioner_name, name
    try:
        yield
    finally:
        factory.default_provisioner_name = usual


class _Provisioner(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **settings: Any) -> Any:
        environment = dict(settings.get("env") or os.environ)
        with _starting, patch.dict(os.environ, environment):
            _start_server()
        arguments = cmd[cmd.index("-f") :], environment, settings.get("cwd") or os.getcwd()
        process = multiprocessing.get_context("forkserver").Process(target=_kernel, args=arguments)
        process.start()
        self.process = _AsPopen(process)  # type: ignore[assignment]
        self.pid = self.pgid = process.pid
        return self.connection_info


@cache
def _start_server() -> None:
    forkserver.set_forkserver_preload(_PRELOADED)
    forkserver.ensure_running()
    # Unless it is waited for, the time of the kernels is not counted as ours.
    if stop := getattr(forkserver._forkserver, "_stop", None):
        atexit.register(stop)


class _AsPopen:
    """As much of `subprocess.Popen` as a provisioner uses."""

    stdin = stdout = stderr = None

    def __init__(self, process: BaseProcess) -> None:
        self._process, self.kill, self.terminate = process, process.kill, process.terminate

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self) -> int | None:
        self._process.join()
        return self.poll()

    def send_signal(self, number: int) -> None:
        if self._process.is_alive() and self._process.pid:
            os.kill(self._process.pid, number)


def _kernel(arguments: list[str], environment: dict[str, str], folder: str) -> None:
    from ipykernel.kernelapp import launch_new_instance

    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        os.dup2(nowhere.fileno(), 2)
    gc.freeze()  # the collector need never look at what was imported
    threading.Thread(target=_end_with_parent, daemon=True).start()
    launch_new_instance(arguments)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
