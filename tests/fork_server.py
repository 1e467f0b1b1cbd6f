"""Real processes that start at once: each is forked from a server that has loaded the kernels."""

import multiprocessing
import os
import runpy
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import psutil

IS_SERVER = "HFSP_TEST_FORK_SERVER"

if os.environ.pop(IS_SERVER, None):
    import hfsp_cli

    hfsp_cli.compare(algorithms="ga,piga", runs=2, generations=1).to_dict()
    with suppress(ImportError):
        import distributed.cli.dask_worker  # noqa: F401


def _run(module, arguments, folder, *pipes):
    os.setsid()
    os.chdir(folder)
    for number, pipe in enumerate(pipes, 1):
        os.dup2(pipe.fileno(), number)
    sys.stdout, sys.stderr = (os.fdopen(number, "w", buffering=1) for number in (1, 2))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a run in the background would ignore it
    sys.argv = [module, *arguments]
    runpy.run_module(module, run_name="__main__")


class Forked(psutil.Process):
    """`python -m MODULE ARGUMENTS`, with the members of `psutil.Popen` that the tests use."""

    def __init__(self, module, arguments, folder):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([__name__])
        ours, theirs = zip(context.Pipe(duplex=False), context.Pipe(duplex=False), strict=True)
        self._process = context.Process(
            target=_run, args=(module, arguments, Path(folder).absolute(), *theirs)
        )
        with patch.dict(os.environ, {IS_SERVER: "1", "PYTHONPATH": str(Path(__file__).parents[1])}):
            self._process.start()
        self.stdout, self.stderr = (os.fdopen(os.dup(pipe.fileno())) for pipe in ours)
        for pipe in (*ours, *theirs):
            pipe.close()
        super().__init__(self._process.pid)

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def communicate(self, timeout=None):
        with ThreadPoolExecutor(2) as threads:
            texts = threads.submit(self.stdout.read), threads.submit(self.stderr.read)
            self._process.join(timeout)
            self._process.kill()
        return tuple(text.result() for text in texts)

    def close(self):
        self._process.kill()
        self._process.join()
        self.stdout.close()
        self.stderr.close()
