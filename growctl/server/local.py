"""growctl's own Neo4j: one process for each GROWCTL_HOME, which outlives the command that starts it."""

import json
import os
import secrets
import subprocess
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import psutil

from growctl import progress
from growctl.errors import ServerError
from growctl.server import importing, jars, launch
from growctl.server.address import Address
from growctl.server.folders import home_folder

_POLL_SECONDS = 0.1
_STOP_SECONDS = 120
_MAIN_CLASS = "org.neo4j.server.CommunityEntryPoint"


class LocalServer:
    def __init__(self) -> None:
        self.home = home_folder()
        self.neo4j_home = self.home / "neo4j"
        self._state_file = self.home / "server.json"
        self.password_file = self.home / "password"
        self.log_file = self.home / "server.log"

    def process(self) -> psutil.Process | None:
        """Return the server's process. A number in the state file counts only if that process serves this home."""
        try:
            process = psutil.Process(self._state()["pid"])
            return process if self._home_argument() in process.cmdline() else None
        except (KeyError, TypeError, ValueError, psutil.Error):
            return None

    def address(self) -> Address | None:
        """Return the address of the server, if it is running and ready."""
        state = self._state()
        if not state.get("ready") or self.process() is None:
            return None
        try:
            password = self.password_file.read_text().strip()
        except OSError as error:
            raise ServerError(f"cannot read the local server's password from {self.password_file}: {error}.") from None
        return Address(f"bolt://127.0.0.1:{state['port']}", "neo4j", password, "neo4j", local=True)

    def http_port(self) -> int | None:
        """Return the port of Neo4j Browser, if the server was last started with it."""
        return self._state().get("http_port")

    def start(self, with_browser: bool = False) -> Address:
        """Start the server unless it is running as asked, and wait until it answers."""
        if (address := self.address()) and (self.http_port() or not with_browser):
            return address
        try:
            with self._lock:
                if self._state().get("stopping"):  # whoever asked for that may have been killed
                    self.stop()
                if with_browser and self.process() and not self.http_port():
                    jars.jar_folder(jars.BROWSER)  # a download that fails must leave the server running
                    self.stop()
                if self.address() is None:
                    if self.process() is None:
                        self._spawn(with_browser)
                    self._wait_until_ready()
        except OSError as error:
            raise ServerError(
                f"cannot set up the local Neo4j: {error}. Check GROWCTL_HOME and GROWCTL_CACHE."
            ) from None
        return self.start(with_browser)

    def revive(self) -> None:
        """Start the server again if it has died without being told to stop."""

        def has_died() -> bool:
            return "pid" in (state := self._state()) and not state.get("stopping") and self.process() is None

        if has_died():
            with self._lock:
                if has_died():
                    progress.notices.warning("The local Neo4j has died.")
                    self.start(with_browser=bool(self.http_port()))

    def stop(self) -> bool:
        """Stop the server, and tell whether it was running."""
        if not self.home.is_dir():
            return False
        with self._lock:
            process = self.process()
            if state := self._state():  # even if it has died, so that no follower starts it again
                self._save(state | {"ready": False, "stopping": True})
            if process is None:
                return False
            with progress.task("Stopping Neo4j"), suppress(psutil.NoSuchProcess):
                process.terminate()
                deadline = time.monotonic() + _STOP_SECONDS
                while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    if time.monotonic() > deadline:
                        process.kill()  # what was committed is recovered at the next start
                    time.sleep(_POLL_SECONDS)
            return True

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other commands from starting or stopping the server."""
        with self._lock:
            yield

    @cached_property
    def _lock(self) -> Any:
        from filelock import FileLock

        self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        return FileLock(self.home / "server.lock")

    def _home_argument(self) -> str:
        return f"--home-dir={self.neo4j_home}"

    def _state(self) -> dict[str, Any]:
        try:
            state = json.loads(self._state_file.read_text())
        except (OSError, ValueError):
            return {}
        return state if isinstance(state, dict) else {}

    def _save(self, state: dict[str, Any]) -> None:
        _write_private(self._state_file, json.dumps(state))

    def _spawn(self, with_browser: bool) -> None:
        port = launch.free_port(self._state().get("port", 0))
        http_port = launch.free_port(port % 65535 + 1) if with_browser else None
        configuration = launch.configuration(port, http_port)
        java = launch.java(*map(jars.jar_folder, [jars.NEO4J, *[jars.BROWSER] * with_browser]))
        importing.move_in(self.neo4j_home)
        self.neo4j_home.mkdir(mode=0o700, exist_ok=True)
        (self.neo4j_home / "conf").mkdir(exist_ok=True)
        (self.neo4j_home / "conf" / "neo4j.conf").write_text(configuration)
        if not self.password_file.exists():
            self._set_password(java)
        main = [_MAIN_CLASS, self._home_argument(), f"--config-dir={self.neo4j_home / 'conf'}"]
        with self.log_file.open("wb") as log, warnings.catch_warnings(action="ignore", category=ResourceWarning):
            pid = subprocess.Popen(
                [*java, *main, "--console-mode"],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.neo4j_home,
                env=launch.environment(self.neo4j_home),
                **launch.detached(),
            ).pid
        self._save({"pid": pid, "port": port, "http_port": http_port, "ready": False})

    def _set_password(self, java: list[str]) -> None:
        if (self.neo4j_home / "data" / "databases" / "system").exists():
            raise ServerError(f"the local server's password file {self.password_file} is gone. Restore it.")
        password = secrets.token_hex(24)
        arguments = self.home / "arguments"  # a command line would show the password to every user
        _write_private(arguments, f"org.neo4j.cli.AdminTool dbms set-initial-password {password}")
        try:
            command, environment = [*java, f"@{arguments}"], launch.environment(self.neo4j_home)
            done = subprocess.run(
                command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, errors="replace"
            )
        finally:
            arguments.unlink()
        if done.returncode:
            said = launch.why_java_stopped((done.stdout + done.stderr).replace(password, "…"))
            raise ServerError(f"could not set up the local Neo4j: {said}")
        _write_private(self.password_file, password + "\n")

    def _wait_until_ready(self) -> None:
        progress.notices.info("Starting the local Neo4j.")
        with progress.task("Starting Neo4j"):
            # Recovery after a crash can take minutes, so there is no deadline while the process lives.
            while " Started." not in self.log_file.read_text(errors="replace"):
                time.sleep(_POLL_SECONDS)
                if self.process() is None:
                    said = launch.why_java_stopped(self.log_file.read_text(errors="replace"))
                    raise ServerError(f"the local Neo4j stopped while starting: {said} Its log is {self.log_file}.")
        state = self._state()
        self._save(state | {"ready": True})
        progress.notices.info(f"Neo4j is on 127.0.0.1:{state['port']} and stays running. Stop it with: growctl db stop")


def _write_private(path: Path, text: str) -> None:
    partial = path.with_suffix(".partial")
    with os.fdopen(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
        file.write(text)
    partial.replace(path)
