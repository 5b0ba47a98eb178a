"""Serves moto's S3 on loopback, prints its port, and stops when standard input closes.

It takes one request at a time: moto compares a write's condition and then writes, with no lock
between the two, where S3 does both in one step. The bucket `careless` ignores conditions.
"""

import logging
import sys
import threading
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIEnvironment

from moto.moto_server.werkzeug_app import create_backend_app
from werkzeug.serving import make_server

s3 = create_backend_app("s3")


def application(request: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    if request["PATH_INFO"].startswith("/careless/"):
        request.pop("HTTP_IF_MATCH", None)
        request.pop("HTTP_IF_NONE_MATCH", None)
    return s3(request, start_response)


logging.getLogger("werkzeug").setLevel(logging.ERROR)
server = make_server("127.0.0.1", 0, application, threaded=False)
threading.Thread(target=server.serve_forever, daemon=True).start()
print(server.port, flush=True)
sys.stdin.read()
