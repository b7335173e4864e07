"""Each probe against a real server on loopback."""

import asyncio
import contextlib
import http.server
import select
import shutil
import socket
import socketserver
import ssl
import subprocess
import sys
import threading
import time

import dns.message
import dns.rcode
import psutil
import pytest

from semibandit.control.probes.base import ProbeError
from tests.cli.commands import wait_for
from tests.control.support import closed_port, configured, probed, server


def web(head="200 OK", body=b"all well", wait=0.0, pause=0.0, requests=None, **options):
    def answer(handler):
        request = handler.request.recv(65_536)
        if requests is not None:
            requests.append((handler.client_address[0], request.decode()))
        time.sleep(wait)
        handler.request.sendall(f"HTTP/1.1 {head}\r\nContent-Length: {len(body)}\r\n\r\n".encode())
        time.sleep(pause)
        handler.request.sendall(body)

    return server(answer, **options)


def test_http_measures_the_first_byte_the_last_or_the_throughput(tmp_path):
    with web(wait=0.05, pause=600) as address:
        assert 50 <= probed(tmp_path, f'http = "http://{address}/"') < 60_000
    with web(body=bytes(250_000), pause=0.1) as address:
        assert probed(tmp_path, f'http = "http://{address}/"\nmeasure = "last-byte"') >= 100
        start = time.perf_counter()
        megabits = probed(tmp_path, f'http = "http://{address}/"\nmeasure = "throughput"')
        assert 2 / (time.perf_counter() - start) <= megabits <= 2 / 0.1


@pytest.mark.parametrize(
    ("head", "keys", "cause"),
    [
        ("503 No", "", "it answered with status 503"),
        ("401 No", "status = [200, 401]", None),
        ("302 Found\r\nLocation: /again", "", None),
        ("200 OK", 'expect = "well"', None),
        ("200 OK", 'expect = "ready"', "its body lacks the expected text"),
        ("200 OK\r\nX-Cache: HIT x", 'expect_headers = { x-cache = "HIT" }', None),
        ("200 OK", 'expect_headers = { x-cache = "HIT" }', "its header x-cache is not as expected"),
        ("nonsense", "", "its answer broke off, or is not HTTP"),
    ],
)
def test_http_judges_the_answer(tmp_path, head, keys, cause):
    requests = []
    with web(head, requests=requests) as address:
        found = probed(tmp_path, f'http = "http://{address}/"\n{keys}')
    assert found == cause if cause else found > 0
    assert len(requests) == 1


@pytest.mark.parametrize(
    ("answer", "keys", "cause"),
    [
        (
            b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nwe\r\n2\r\nll\r\n0\r\n\r\n",
            'expect = "well"',
            None,
        ),
        (b"HTTP/1.0 200 OK\r\n\r\nall well", 'expect = "well"', None),
        (b"HTTP/1.1 200\nServer: netcat\n\nall well", 'expect = "well"', None),
        (b"HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 204 No Content\r\n\r\n", "status = 204", None),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n", 'method = "HEAD"', None),
        (b"HTTP/1.1 200 OK\r\nSet-Cookie: " + b"x" * 100_000 + b"\r\n\r\n", "", None),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\nall", "", "its answer broke off, or is not HTTP"),
        (b"HTTP/1.1 101 Go\r\n\r\nframes", 'status = 101\nheaders = {Upgrade = "ws", Connection = "Upgrade"}', None),
        (b"HTTP/1.1 101 Unasked\r\n\r\n", "", "its answer broke off, or is not HTTP"),
        (b"HTTP/1.1 100 Continue\r\n\r\n", "", "it closed the connection without an answer"),
        (b"SSH-2.0-OpenSSH_9.2\r\n", "", "its answer broke off, or is not HTTP"),
    ],
)
def test_http_finds_the_end_of_any_answer(tmp_path, answer, keys, cause):
    with server(lambda handler: (handler.request.recv(999), handler.request.sendall(answer))) as address:
        found = probed(tmp_path, f'http = "http://{address}/"\nmeasure = "last-byte"\n{keys}')
    assert found == cause if cause else found > 0


def test_http_writes_a_request_as_a_standard_server_reads_it(tmp_path):
    seen = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            seen.append((self.path, self.headers.get_all("Host"), self.headers["Authorization"], body))
            self.send_error(418)

    with server(lambda handler: Handler(handler.request, handler.client_address, handler.server)) as address:
        link = f'http = "http://ann:p%40ss@{address}/ä b?q=1#part"\nbody = "é"\nstatus = 418'
        assert probed(tmp_path, link) > 0
        assert probed(tmp_path, f'http = "http://{address}"\nmethod = "post"\nheaders.host = "api.test"\nstatus = 418')
    assert seen == [
        ("/%C3%A4%20b?q=1", [address], "Basic YW5uOnBAc3M=", "é".encode()),
        ("/", ["api.test"], None, b""),
    ]


def test_a_host_is_reached_at_the_address_that_works_whatever_it_answers(tmp_path, monkeypatch):
    connect, tried = asyncio.SelectorEventLoop.sock_connect, []

    async def lossy(loop, connection, address):
        tried.append(address[1])
        await (asyncio.sleep(600) if address[1] == 1 else connect(loop, connection, address))

    with web("503 No") as address:
        port = int(address.split(":")[1])
        found = [(socket.AF_INET, 0, 0, "", ("127.0.0.1", each)) for each in (1, port)]
        monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: found)
        monkeypatch.setattr(asyncio.SelectorEventLoop, "sock_connect", lossy)
        probe = configured(tmp_path, 'links = [{name = "x", http = "http://twice.test/"}]').links[0].probe

        async def thrice():
            for head_start in (0.01, 600, 600):
                monkeypatch.setattr("semibandit.control.probes.sockets._HEAD_START", head_start)
                with pytest.raises(ProbeError, match="status 503"):
                    await probe.measure(6000)

        asyncio.run(thrice())
    assert tried == [1, port, port, port]


def test_a_dropped_request_is_a_failure_and_is_not_repeated(tmp_path):
    requests = []
    with server(lambda handler: requests.append(handler.request.recv(999))) as address:
        assert probed(tmp_path, f'http = "http://{address}/"') == "it closed the connection without an answer"
    assert len(requests) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's loopback range and interfaces")
def test_http_sends_what_it_is_given_from_where_it_is_told(tmp_path):
    (tmp_path / "key").write_text("s3cret\n")
    keys = 'headers = { Authorization = "Bearer {file:key}" }\nmethod = "options"\nsource_address = "127.0.0.9"'
    requests = []
    with web(requests=requests) as address:
        assert probed(tmp_path, f'http = "http://localhost:{address.split(":")[1]}/{{name}}"\n{keys}') > 0
        assert probed(tmp_path, f'http = "http://127.0.0.1:1/far"\nproxy = "http://{address}"\ninterface = "lo"') > 0
    (source, direct), (_, proxied) = requests
    assert source == "127.0.0.9"
    assert direct.startswith("OPTIONS /x ")
    assert "Authorization: Bearer s3cret\r\n" in direct
    assert proxied.startswith("GET http://127.0.0.1:1/far ")


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_https_checks_the_certificate(tmp_path):
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=x"
    subprocess.run([*request.split(), "-addext", "subjectAltName=IP:127.0.0.1"], cwd=tmp_path, check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    with web(wrap=lambda plain: context.wrap_socket(plain, server_side=True)) as address:
        link = f'http = "https://{address}/"\n'
        assert probed(tmp_path, link).startswith("its certificate is refused: self")
        assert probed(tmp_path, link + 'verify = "cert"') > 0
        assert probed(tmp_path, link + "verify = false") > 0
        asked = []
        for wrap in (None, lambda plain: context.wrap_socket(plain, server_side=True)):
            with server(lambda handler: tunnel(handler.request, address, asked), wrap=wrap) as proxy:
                link = f'http = "https://{address}/"\nverify = "cert"\nproxy = "http{"s" * bool(wrap)}://{{}}{proxy}"'
                assert probed(tmp_path, link.format("ann:pass@")) > 0
                assert probed(tmp_path, link.format("")) == "the proxy answered with status 407"
        assert [request.split()[:2] for request in asked] == [["CONNECT", address]] * 4
    with web() as address:
        assert probed(tmp_path, f'http = "https://{address}/"') == "the TLS handshake failed"


def tunnel(client, address, asked):
    asked.append(client.recv(999).decode())
    if "Proxy-Authorization: Basic YW5uOnBhc3M=" not in asked[-1]:
        client.sendall(b"HTTP/1.1 407 Who\r\n\r\n")
        return
    with socket.create_connection(("127.0.0.1", int(address.split(":")[1]))) as far:
        client.sendall(b"HTTP/1.1 200 Connected\r\n\r\n")
        while data := (ready := select.select([client, far], [], [])[0][0]).recv(65_536):
            (far if ready is client else client).sendall(data)


def test_tcp_connects_and_a_closed_port_is_a_failure(tmp_path):
    with server(lambda _: None) as address, closed_port() as closed:
        assert probed(tmp_path, f'tcp = "{address}"') > 0
        assert probed(tmp_path, f'tcp = "{closed}"') == "connection refused"
        assert probed(tmp_path, f'http = "http://{closed}"') == "connection refused"


def test_a_name_whose_lookup_hangs_fails_at_the_timeout(tmp_path, monkeypatch):
    ended = threading.Event()
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: ended.wait() and [])
    assert probed(tmp_path, 'tcp = "localhost:1"', "timeout = 0.05") == "no answer within 0.05 s"
    ended.set()


def test_dns_times_a_query_and_judges_the_answer(tmp_path):
    def answer(handler):
        wire, connection = handler.request
        response = dns.message.make_response(query := dns.message.from_wire(wire))
        response.set_rcode(dns.rcode.NOERROR if str(query.question[0]) == "x.test. IN AAAA" else dns.rcode.SERVFAIL)
        time.sleep(0.02)
        connection.sendto(response.to_wire(), handler.client_address)

    with server(answer, socketserver.ThreadingUDPServer) as address:
        link = f'dns = "{address}"\nquery = "{{name}}.test"\n'
        assert probed(tmp_path, link + 'record = "AAAA"') >= 20
        assert probed(tmp_path, link) == "it answered SERVFAIL"


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's interfaces")
@pytest.mark.parametrize("probe", ['tcp = "{}"', 'http = "http://{}/"'])
def test_a_way_out_that_is_gone_is_named(tmp_path, probe):
    with closed_port() as address:
        link = probe.format(address)
        assert probed(tmp_path, f'{link}\ninterface = "absent0"') == "this machine has no interface absent0"
        assert probed(tmp_path, f'{link}\nsource_address = "192.0.2.77"') == "this machine has no address 192.0.2.77"


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("echo measuring; echo ' 1.5e1 '; echo", 15),
        ("sleep 3 & echo 4", 4),
        ("echo 3; echo no carrier >&2; exit 2", "it ended with status 2: no carrier"),
        ("echo 0.5 s", "its last line must be just a number, but is: 0.5 s"),
        ("echo nan", "its last line must be just a number, but is: nan"),
        ("echo -1", "it gave the negative cost -1"),
        ("true", "it printed nothing"),
    ],
)
def test_a_command_gives_the_number_on_its_last_line(tmp_path, script, expected):
    assert probed(tmp_path, f'command = ["sh", "-c", "{script}"]') == expected


def test_a_command_that_hangs_is_killed_with_its_children(tmp_path):
    link = 'command = ["sh", "-c", "sleep 600 & echo $! > child; wait"]'
    assert probed(tmp_path, link, "timeout = 0.5") == "no answer within 0.5 s"
    with contextlib.suppress(psutil.NoSuchProcess):
        child = psutil.Process(int((tmp_path / "child").read_text()))
        wait_for(lambda: child.status() == psutil.STATUS_ZOMBIE)


@pytest.mark.parametrize(("top", "best"), [("", 3), ("maximize = true", 9)])
def test_the_best_of_several_attempts_counts(tmp_path, top, best):
    (tmp_path / "values").write_text("5\nlost\n3\n9\n1\n")
    link = 'command = ["sh", "-c", "echo >> tries; head -n $(wc -l < tries) values"]\nattempts = 4'
    assert probed(tmp_path, link, f"timeout = 60\n{top}") == best
