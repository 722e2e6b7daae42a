"""A real PostgreSQL server of the tests' own, on loopback."""

import importlib.util
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
import sqlalchemy

PASSWORD = "p@ss:w/rd-4711"


@dataclass(frozen=True)
class Postgres:
    port: int

    @property
    def url(self):
        return f"postgresql+psycopg://owner@127.0.0.1:{self.port}/postgres"

    def engine(self):
        url = sqlalchemy.make_url(self.url).set(password=PASSWORD)
        return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)


def _programs():
    on_path = [Path(found).resolve()] if (found := shutil.which("initdb")) else []
    installed = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))[-1:], *on_path]
    if installed and importlib.util.find_spec("psycopg"):
        return installed[0].parent
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    return give_up("needs PostgreSQL's initdb, and psycopg: install both")


@contextmanager
def running_postgres():
    programs = _programs()
    user = "postgres" if os.name == "posix" and os.geteuid() == 0 else None  # it refuses root
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "password").write_text(PASSWORD)
        if user:
            for path in (folder, folder / "password"):
                shutil.chown(path, user)

        def run(program, *arguments):
            command = [programs / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "owner", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "-N")
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories="
        run("pg_ctl", "-w", "-l", "log", "-o", f"{options} -c fsync=off", "start")
        try:
            yield Postgres(port)
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")
