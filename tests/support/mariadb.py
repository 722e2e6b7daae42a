"""A real MariaDB server of the tests' own, on loopback."""

import importlib.util
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
import sqlalchemy
from operations.processes import answers, free_port, wait_for
from support.postgres import PASSWORD

ACCOUNT = f"""\
CREATE DATABASE till CHARACTER SET utf8mb4;
CREATE USER owner@'127.0.0.1' IDENTIFIED BY '{PASSWORD}';
GRANT ALL ON till.* TO owner@'127.0.0.1';
"""


@dataclass(frozen=True)
class MariaDB:
    port: int

    @property
    def url(self):
        return f"mysql+pymysql://owner@127.0.0.1:{self.port}/till"

    def engine(self):
        url = sqlalchemy.make_url(self.url).set(password=PASSWORD)
        return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)


def _programs():
    path = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    programs = [shutil.which(name, path=path) for name in ("mariadb-install-db", "mariadbd")]
    if all(programs) and importlib.util.find_spec("pymysql"):
        return programs
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    return give_up("needs MariaDB's server and PyMySQL: install both")


@contextmanager
def running_mariadb():
    install, serve = _programs()
    server = MariaDB(free_port())
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "account.sql").write_text(ACCOUNT)
        options = ["--no-defaults", f"--datadir={folder}/data", "--skip-name-resolve"]
        options += ["--innodb-log-file-size=4M"]
        options += ["--user=root"] * (os.name == "posix" and os.geteuid() == 0)
        subprocess.run([install, *options, "--skip-test-db"], check=True, capture_output=True)
        options += [
            "--bind-address=127.0.0.1",
            f"--port={server.port}",
            f"--socket={folder}/socket",
        ]
        command = [serve, *options, f"--init-file={folder}/account.sql"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            try:
                wait_for(lambda: answers(server.port) or process.poll() is not None, "MariaDB")
                yield server
            finally:
                process.kill()
