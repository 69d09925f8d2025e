"""Runs the command inside this process, which loads the libraries and starts MPI only once."""

import contextlib
import ctypes
import os
import signal
import subprocess
import tempfile
import threading


@contextlib.contextmanager
def redirected(descriptor):
    saved = os.dup(descriptor)
    with tempfile.TemporaryFile("w+", errors="replace") as file:
        os.dup2(file.fileno(), descriptor)
        try:
            yield file
        finally:
            os.dup2(saved, descriptor)
            os.close(saved)


def text_of(file):
    file.seek(0)
    return file.read()


class LoadedCommand:
    """The code of the program `binary`, from the library that in_process.cc makes of it."""

    def __init__(self, binary, library):
        self.binary, self.library = binary, ctypes.CDLL(str(library))
        self.library.start_session.restype = ctypes.c_void_p
        self.session = ctypes.c_void_p(self.library.start_session())
        self.owner, self.runner = threading.current_thread(), threading.Thread()
        # MPI leaves variables behind, unseen by os.environ, that would mislead a later mpirun.
        ctypes.CDLL(None).clearenv()
        os.environ.update(os.environ.copy())

    def can_run(self, words):
        """The streams and the working directory serve one run at a time."""
        return (words[0] == str(self.binary) and threading.current_thread() is self.owner
                and not self.runner.is_alive())

    def run(self, words, timeout, cwd="."):
        """Like subprocess.run. The run gets a thread, which can be left behind if it hangs."""
        argv = (ctypes.c_char_p * (len(words) + 1))(*map(os.fsencode, words))
        stop, codes = ctypes.c_int(0), []
        self.runner = threading.Thread(daemon=True, target=lambda: codes.append(
            self.library.run_command(len(words), argv, ctypes.byref(stop))))
        with contextlib.chdir(cwd), redirected(1) as stdout, redirected(2) as stderr:
            self.runner.start()
            try:
                self.runner.join(timeout)
            finally:
                stop.value = signal.SIGTERM
                self.runner.join(5)
            streams = text_of(stdout), text_of(stderr)
        if codes in ([], [128 + signal.SIGTERM]):
            raise subprocess.TimeoutExpired(words, timeout, *streams)
        return subprocess.CompletedProcess(words, codes[0], *streams)

    def close(self):
        if not self.runner.is_alive():
            self.library.end_session(self.session)
