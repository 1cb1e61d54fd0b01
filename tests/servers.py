"""The services that `polsoil fetch` uses, on loopback: nginx and rustac where they are real, and scripts."""

import json
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from base64 import b64encode
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

import pandas as pd

from tests.archives import power_csv

TOKEN, PASSWORD, SIGNATURE = "made-up.earthdata.token", "made-up-password", "made-up-signature"
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


class Asked(NamedTuple):
    path: str
    query: dict
    headers: dict
    """With keys in lower case."""


class Answer(NamedTuple):
    status: int = 200
    body: bytes = b""
    headers: dict = {}
    is_dropped: bool = False
    """Halfway through its body."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        url = urlsplit(self.path)
        asked = Asked(url.path, parse_qs(url.query), {key.lower(): v for key, v in self.headers.items()})
        answer = self.server.answer(asked)
        self.send_response(answer.status)
        for key, value in {"Content-Length": len(answer.body), **answer.headers}.items():
            self.send_header(key, value)
        self.end_headers()
        self.wfile.write(answer.body[: len(answer.body) // 2] if answer.is_dropped else answer.body)
        self.close_connection = answer.is_dropped

    def do_POST(self):
        self.do_GET()

    def log_message(self, *_):
        pass


class Scripted(ThreadingHTTPServer):
    """`fault` gets each request and its usual answer, and may give another."""

    request_queue_size = 128

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.asked, self.delay_s, self.fault = [], 0, lambda *_: None
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def answer(self, asked):
        self.asked.append(asked)
        time.sleep(self.delay_s)
        usual = self.usual(asked)
        return self.fault(asked, usual) or usual

    def handle_error(self, *_):
        if not isinstance(sys.exception(), ConnectionError):  # as when a client has had enough
            raise

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Storage(Scripted):
    """Files, by ranges."""

    def __init__(self, root):
        self.root = root
        super().__init__()

    def usual(self, asked):
        path = self.root / asked.path.lstrip("/")
        if not path.is_file():
            return Answer(404)
        if not (span := re.fullmatch(r"bytes=(\d+)-(\d+)", asked.headers.get("range", ""))):
            return Answer(body=path.read_bytes())
        with path.open("rb") as file:
            start = file.seek(int(span[1]))
            body = file.read(int(span[2]) + 1 - start)
        return Answer(
            206, body, {"Content-Range": f"bytes {start}-{start + len(body) - 1}/{path.stat().st_size}"}
        )


class Front(Scripted):
    """NASA's catalogue, its login and its archive's door; the Planetary Computer's signing; and POWER."""

    def __init__(self, granules, storage_url):
        self.granules, self.storage_url = list(granules), storage_url
        self.signed, self.last_weather = 0, pd.Timestamp("2100")
        super().__init__()

    def _matches(self, record, query):
        extent = record["umm"]["TemporalExtent"]
        when = extent.get("SingleDateTime") or extent["RangeDateTime"]["BeginningDateTime"]
        first, last = query.get("temporal", ["0,9"])[0].split(",")
        west, south, east, north = map(float, query["bounding_box"][0].split(","))
        assert -180 <= west < east <= 180
        own_west, own_south, own_east, own_north = record["meta"].get("box", (-180, -90, 180, 90))
        meets = west <= own_east and east >= own_west and south <= own_north and north >= own_south
        is_of_it = record["meta"]["collection-concept-id"] in query["collection_concept_id[]"]
        return is_of_it and meets and first <= when <= last

    def _search(self, asked):
        hits = [record for record in self.granules if self._matches(record, asked.query)]
        start = json.loads(asked.headers.get("cmr-search-after", "[0]"))[0]
        page = hits[start : start + int(asked.query["page_size"][0])]
        text = json.dumps({"hits": len(hits), "took": 9, "items": page}).replace("{daac}", f"{self.url}/daac")
        return Answer(body=text.encode(), headers={"CMR-Search-After": json.dumps([start + len(page)])})

    def _signature(self):
        self.signed += 1
        return f"sig={SIGNATURE}&n={self.signed}"

    def usual(self, asked):
        _, service, rest = f"{asked.path}/".split("/", 2)
        if asked.path == "/search/granules.umm_json":
            return self._search(asked)
        if service == "daac" and asked.headers.get("authorization") == f"Bearer {TOKEN}":
            return Answer(303, headers={"Location": f"{self.storage_url}/{rest[:-1]}?{self._signature()}"})
        if service == "daac":
            return Answer(302, headers={"Location": f"{self.url}/oauth/authorize?client_id=a"})
        if asked.path == "/api/users/find_or_create_token":
            is_right = (
                asked.headers.get("authorization")
                == f"Basic {b64encode(f'grower:{PASSWORD}'.encode()).decode()}"
            )
            return Answer(body=json.dumps({"access_token": TOKEN}).encode()) if is_right else Answer(401)
        if service == "sas":
            return Answer(
                body=json.dumps({"msft:expiry": "2100-01-01T00:00:00Z", "token": self._signature()}).encode()
            )
        if service == "power":
            lat, lon, start, end = (asked.query[key][0] for key in ("latitude", "longitude", "start", "end"))
            return Answer(body=power_csv(lat, lon, pd.date_range(start, end), self.last_weather).encode())
        return Answer(404)

    def environment(self, stac_url=None):
        return {
            "POLSOIL_CMR_URL": f"{self.url}/search",
            "POLSOIL_EARTHDATA_URL": self.url,
            "POLSOIL_STAC_URL": stac_url or f"{self.url}/stac",
            "POLSOIL_SAS_URL": f"{self.url}/sas",
            "POLSOIL_POWER_URL": f"{self.url}/power",
            "POLSOIL_WORLDCOVER_URL": f"{self.storage_url}/cover",
            "POLSOIL_SOILGRIDS_URL": f"{self.storage_url}/soil",
        }


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def _serving(command, port):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.05)
            assert process.poll() is None, f"{command[0]} did not start"
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()


def nginx(root, folder):
    """Its log, `folder`/access.log, has each request's path and the bytes that were sent."""
    port = free_port()
    scratch = " ".join(
        f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}} http {{ {scratch} "
        f"log_format sizes '$uri $body_bytes_sent'; access_log {folder}/access.log sizes; "
        f"server {{ listen 127.0.0.1:{port}; root {root}; }} }}"
    )
    return _serving([NGINX, "-e", "stderr", "-c", folder / "nginx.conf"], port)


def rustac(items, storage_url, folder):
    text = json.dumps({"type": "FeatureCollection", "features": items}).replace("{storage}", storage_url)
    (folder / "items.json").write_text(text)
    port, program = free_port(), Path(sys.executable).with_name("rustac")
    return _serving([program, "serve", "--addr", f"127.0.0.1:{port}", folder / "items.json"], port)
