"""Linux made to look like Windows or macOS, in every process that has this folder on its PYTHONPATH.

SIMULATED_PLATFORM is `win32` or `darwin`. Only polarlab's own modules see that name and miss what the
platform lacks, since the libraries need the real Linux underneath. No process may fork, and on Windows no
open file may be replaced or removed.
"""

import builtins
import contextlib
import errno
import os
import signal
import subprocess
import sys
import types
from pathlib import Path

PLATFORM = os.environ.get("SIMULATED_PLATFORM")
MISSING = {"sched_getaffinity"}
if PLATFORM == "win32":
    MISSING |= {"sysconf", "geteuid", "getuid", "killpg", "pthread_sigmask", "SIGKILL", "fcntl", "resource"}


def _is_asked_by_polarlab():
    return sys._getframe(2).f_globals.get("__name__", "").startswith("polarlab")


class _Disguised(types.ModuleType):
    def __getattribute__(self, name):
        if name in MISSING and _is_asked_by_polarlab():
            raise AttributeError(name)
        return PLATFORM if name == "platform" and _is_asked_by_polarlab() else super().__getattribute__(name)


def _import(name, *arguments, real=builtins.__import__, **options):
    if name in MISSING and _is_asked_by_polarlab():
        raise ModuleNotFoundError(name)
    return real(name, *arguments, **options)


class _WindowsProcess(subprocess.Popen):
    def __init__(self, *arguments, creationflags=0, **options):
        group = 0 if creationflags & subprocess.CREATE_NEW_PROCESS_GROUP else None
        super().__init__(*arguments, process_group=group, **options)


def _refuse_what_the_platform_would(event, arguments):
    if event == "os.fork":
        raise RuntimeError("A fork is impossible or unsafe here.")
    if event in ("os.rename", "os.remove") and PLATFORM == "win32":
        paths = {os.path.realpath(path) for path in arguments if isinstance(path, str | Path)}
        for descriptor in Path("/proc/self/fd").iterdir():
            with contextlib.suppress(FileNotFoundError):
                if str(descriptor.readlink()) in paths:
                    raise PermissionError(errno.EACCES, "The file is being used by another process")


if PLATFORM:
    sys.__class__ = os.__class__ = signal.__class__ = _Disguised
    builtins.__import__ = _import
    sys.addaudithook(_refuse_what_the_platform_would)
if PLATFORM == "win32":
    subprocess.CREATE_NEW_PROCESS_GROUP = 0x200
    subprocess.Popen = _WindowsProcess
