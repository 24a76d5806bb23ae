"""A real `growctl serve`, and a client for it."""

import os
import subprocess
from contextlib import contextmanager
from tempfile import TemporaryFile
from urllib.parse import quote

import psutil
import requests

from tests.helpers import GROWCTL


class Client(requests.Session):
    def __init__(self, process):
        super().__init__()
        self.trust_env, self.process = False, psutil.Process(process.pid)
        self.url = process.stdout.readline().split()[2].rstrip("/")

    def get(self, path, code=200, headers=None, auth=None, **parameters):
        answer = super().get(self.url + path, params=parameters, headers=headers, auth=auth, timeout=120)
        assert code in (None, answer.status_code), answer.text
        return answer

    def api(self, network, command, code=200, **parameters):
        return self.get(f"/api/networks/{quote(network, safe='')}/{command}", code, **parameters).json()


@contextmanager
def serving(*options, env=None):
    """When it is told to stop, it must end well, leave no process behind, and have logged nothing."""
    command = [*GROWCTL, "serve", "--port", "0", *options]
    with (
        TemporaryFile("w+") as log,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=log, text=True, env=os.environ | (env or {})
        ) as process,
    ):
        try:
            with Client(process) as client:
                yield client
            workers = client.process.children()
        finally:
            process.terminate()
        assert process.wait(30) == 0
        assert [w for w in psutil.wait_procs(workers, 10)[1] if w.status() != psutil.STATUS_ZOMBIE] == []
        log.seek(0)
        assert (log.read(), process.stdout.read()) == ("", "")
