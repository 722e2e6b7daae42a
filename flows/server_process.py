"""A Prefect server on loopback that lives exactly as long as the process that started it.

    python -m stockwright.flows.server_process PORT SCRATCH_FOLDER

It prints its port once it is ready, and ends when its standard input closes, so even a parent
that is killed outright leaves no server behind.
"""

import os
import shutil
import socket
import sys
import threading
import time
from typing import BinaryIO

from stockwright.tasks.libraries import load_libraries
from stockwright.tasks.parent_pipe import take_parent_pipe

APP = "prefect.server.api.server"


def serve(port: int, scratch: str) -> None:
    threading.Thread(
        target=_end_with_parent, args=(take_parent_pipe(), scratch), daemon=True
    ).start()
    listener = socket.create_server(("127.0.0.1", port))

    load_libraries("uvicorn", APP)
    import uvicorn

    config = uvicorn.Config(f"{APP}:create_app", factory=True, log_level="error", lifespan="on")
    server = uvicorn.Server(config)
    parent, sys.stdout = sys.stdout, sys.stderr

    def announce() -> None:
        while not server.started:
            time.sleep(0.02)
        print(listener.getsockname()[1], file=parent, flush=True)

    threading.Thread(target=announce, daemon=True).start()
    server.run([listener])


def _end_with_parent(parent: BinaryIO, scratch: str) -> None:
    os.read(parent.fileno(), 1)  # a buffered read would hold a lock that Python's exit needs
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    serve(int(sys.argv[1]), sys.argv[2])
