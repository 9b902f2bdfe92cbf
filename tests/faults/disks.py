"""Small file systems of a test's own, which it may fill."""

import os
import subprocess
import tempfile
from contextlib import contextmanager, suppress

import pytest


class Disk:
    """A tmpfs. Where mounting is not permitted it is a plain folder, and a test that fills it is skipped."""

    def __init__(self, folder, megabytes):
        self._size, self.folder = megabytes, folder

    def __enter__(self):
        self.folder.mkdir(parents=True)
        mount = ["mount", "-t", "tmpfs", "-o", f"size={self._size}m", "txset-test", self.folder]
        self._is_mounted = subprocess.run(mount, capture_output=True).returncode == 0
        return self

    def __exit__(self, *_):
        if self._is_mounted:
            subprocess.run(["umount", "--lazy", self.folder], check=True)

    def require(self):
        if not self._is_mounted:
            pytest.skip("a full disk needs permission to mount a tmpfs")

    @contextmanager
    def full(self):
        assert self._is_mounted
        with tempfile.TemporaryFile(dir=self.folder) as ballast:
            while (state := os.statvfs(self.folder)).f_bavail:
                size = os.fstat(ballast.fileno()).st_size
                with suppress(OSError):  # a daemon took some of the room first
                    os.posix_fallocate(ballast.fileno(), size, state.f_bavail * state.f_frsize)
            yield
