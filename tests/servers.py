"""Private servers that a test may stop, kill and freeze. Each has its own folder and loopback ports.

with RabbitMQ() as broker:
    use(broker.url)
    broker.kill()
    broker.start()  # the same ports and data
"""

import os
import pwd
import random
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from support import missing_server

HOST = "127.0.0.1"
_PATIENCE = 120  # seconds to start or stop on a busy machine
_offered = set()


def free_port():
    """From below the range for outgoing connections, so that none takes it while its server is down."""
    while True:
        port = random.SystemRandom().randrange(12000, 25000)
        with suppress(OSError), socket.socket() as probe:
            probe.bind((HOST, port))
            if port not in _offered:
                _offered.add(port)
                return port


def _program(name, *folders):
    found = shutil.which(name, path=os.pathsep.join([*map(str, folders), os.environ.get("PATH", "")]))
    return found or missing_server(f"A private server, which needs {name},")


def postgresql_program(name):
    return _program(name, *sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))


class Certificates(NamedTuple):
    """PEM files. The server's certificate is for `localhost` only, and not for its address."""

    ca: Path
    server: Path
    server_key: Path
    client: Path
    client_key: Path


def make_certificates(folder):
    def issue(name, *more):
        certificate, key = folder / f"{name}.pem", folder / f"{name}.key"
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -config"
        named = [os.devnull, "-subj", f"/CN={name}", "-out", certificate, "-keyout", key]
        subprocess.run(
            [_program("openssl"), *request.split(), *named, *more], check=True, capture_output=True
        )
        return certificate, key

    ca, key = issue(
        "ca", "-addext", "basicConstraints=critical,CA:TRUE", "-addext", "keyUsage=critical,keyCertSign"
    )
    signed = ("-CA", ca, "-CAkey", key, "-addext", "subjectAltName=DNS:localhost")
    return Certificates(ca, *issue("server", *signed), *issue("client", *signed))


class Server:
    stop_signal = signal.SIGTERM

    def __init__(self):
        self.port = free_port()
        self.folder = self.process = None
        self._account = {}

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="txset-server-"))
        try:
            self._prepare()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _prepare(self):
        """Fill the folder."""

    def _spawn(self, arguments, **variables):
        with (self.folder / "log").open("ab") as log:
            return subprocess.Popen(
                list(map(str, arguments)),
                cwd=self.folder,
                env={"PATH": os.environ["PATH"], "HOME": str(self.folder), "LANG": "C.UTF-8"}
                | {name: str(value) for name, value in variables.items()},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **self._account,
            )

    def _says(self, greeting, size):
        with suppress(OSError), socket.create_connection((HOST, self.port), timeout=2) as connection:
            connection.sendall(greeting)
            return connection.recv(size)
        return b""

    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def start(self):
        """Returns when it answers."""
        self.process, give_up = self._launch(), time.monotonic() + _PATIENCE
        while not self._is_up():
            assert self.process.poll() is None, self.log()[-3000:]
            assert time.monotonic() < give_up, self.log()[-3000:]
            time.sleep(0.05)

    def stop(self):
        """An orderly shutdown."""
        self.process.send_signal(self.stop_signal)
        self.process.wait(_PATIENCE)

    def _signal(self, number):
        if self.process is not None and self.process.poll() is None:
            os.killpg(self.process.pid, number)

    def kill(self):
        """As kill -9."""
        self._signal(signal.SIGKILL)
        if self.process is not None:
            self.process.wait(_PATIENCE)

    def restart(self):
        self.stop()
        self.start()

    @contextmanager
    def frozen(self):
        """It keeps its connections, and answers nothing."""
        self._signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._signal(signal.SIGCONT)


class RabbitMQ(Server):
    """With `tls` it also listens on `tls_port`, where it demands a client's certificate."""

    def __init__(self, tls=None):
        super().__init__()
        self._script = _program("rabbitmq-server", "/usr/lib/rabbitmq/bin")  # not the distribution's wrapper
        self._epmd_program, self._epmd = _program("epmd"), None
        self._tls, self._node = tls, f"txset-{uuid.uuid4().hex[:8]}@localhost"
        self.tls_port, self._epmd_port, self._cluster_port = free_port(), free_port(), free_port()
        self.url = f"amqp://guest:guest@{HOST}:{self.port}//"

    def _prepare(self):
        lines = [f"listeners.tcp.1 = {HOST}:{self.port}", "log.console = true", "log.file = false"]
        if self._tls:
            lines += [
                f"listeners.ssl.1 = {HOST}:{self.tls_port}",
                f"ssl_options.cacertfile = {self._tls.ca}",
                f"ssl_options.certfile = {self._tls.server}",
                f"ssl_options.keyfile = {self._tls.server_key}",
                "ssl_options.verify = verify_peer",
                "ssl_options.fail_if_no_peer_cert = true",
            ]
        (self.folder / "rabbitmq.conf").write_text("\n".join([*lines, ""]))
        (self.folder / "plugins").write_text("[].\n")
        (self.folder / "env").write_text("")
        self._epmd = self._spawn([self._epmd_program, "-port", self._epmd_port, "-address", HOST])

    def _launch(self):
        self._starts = self.log().count("Server startup complete")
        return self._spawn(
            [self._script],
            ERL_EPMD_PORT=self._epmd_port,
            ERL_EPMD_ADDRESS=HOST,
            RABBITMQ_NODENAME=self._node,
            RABBITMQ_DIST_PORT=self._cluster_port,
            RABBITMQ_CONF_ENV_FILE=self.folder / "env",
            RABBITMQ_CONFIG_FILE=self.folder / "rabbitmq.conf",
            RABBITMQ_ADVANCED_CONFIG_FILE=self.folder / "advanced.config",
            RABBITMQ_ENABLED_PLUGINS_FILE=self.folder / "plugins",
            RABBITMQ_MNESIA_BASE=self.folder / "data",
            RABBITMQ_LOG_BASE=self.folder,
            RABBITMQ_ALLOW_INPUT="1",  # the script then becomes the server, and leaves no shell between
            RABBITMQ_SERVER_ERL_ARGS="-noinput +S 1:1 +sbwt none +sbwtdcpu none +sbwtdio none "
            "-kernel inet_dist_use_interface {127,0,0,1}",
        )

    def _is_up(self):
        return self.log().count("Server startup complete") > self._starts

    def control(self, *arguments):
        """Runs rabbitmqctl on this node."""
        command = self._spawn(
            [Path(self._script).with_name("rabbitmqctl"), "-n", self._node, *arguments],
            ERL_EPMD_PORT=self._epmd_port,
            RABBITMQ_CONF_ENV_FILE=self.folder / "env",
            RABBITMQ_CTL_DIST_PORT_MIN=free_port(),
            RABBITMQ_CTL_ERL_ARGS="+S 1:1 -kernel inet_dist_use_interface {127,0,0,1}",
        )
        assert command.wait(_PATIENCE) == 0, self.log()[-3000:]

    def __exit__(self, *_):
        super().__exit__()
        if self._epmd is not None:
            self._epmd.kill()
            self._epmd.wait()


class PostgreSQL(Server):
    stop_signal = signal.SIGINT  # the fast shutdown, which does not wait for clients

    def __init__(self):
        super().__init__()
        self._initdb, self._postgres = postgresql_program("initdb"), postgresql_program("postgres")
        self.url = f"postgresql://postgres@{HOST}:{self.port}/postgres"

    def _prepare(self):
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            account = pwd.getpwnam("postgres")
            self._account = {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}
            os.chown(self.folder, account.pw_uid, account.pw_gid)
        options = ["-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-sync"]
        assert self._spawn([self._initdb, *options]).wait(_PATIENCE) == 0, self.log()

    def _launch(self):
        self._starts = self.log().count("ready to accept connections")
        options = ["-D", "data", "-h", HOST, "-p", self.port, "-k", self.folder]
        return self._spawn([self._postgres, *options, "-c", "dynamic_shared_memory_type=mmap"])

    def _is_up(self):
        return self.log().count("ready to accept connections") > self._starts

    def _children(self):
        """Each is the leader of its own process group."""
        found = []
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                if int(stat.read_text().rpartition(")")[2].split()[1]) == self.process.pid:
                    found.append(int(stat.parent.name))
        return found

    def _signal(self, number):
        if self.process is not None and self.process.poll() is None:
            super()._signal(signal.SIGSTOP)  # so that it neither starts nor reaps a child meanwhile
            for child in self._children():
                with suppress(ProcessLookupError):
                    os.kill(child, number)
            super()._signal(number)

    def kill(self):
        super().kill()
        (self.folder / "data" / "postmaster.pid").unlink(missing_ok=True)


class Redis(Server):
    """It writes each command to disk. With `tls` it also listens on `tls_port`, as RabbitMQ does."""

    def __init__(self, tls=None):
        super().__init__()
        self._server, self._tls, self.tls_port = _program("redis-server"), tls, free_port()
        self.url = f"redis://{HOST}:{self.port}/0"

    def _launch(self):
        options = {"bind": HOST, "port": self.port, "save": "", "appendonly": "yes", "appendfsync": "always"}
        if self._tls:
            options |= {
                "tls-port": self.tls_port,
                "tls-ca-cert-file": self._tls.ca,
                "tls-cert-file": self._tls.server,
                "tls-key-file": self._tls.server_key,
            }
        return self._spawn(
            [self._server, *(part for name, value in options.items() for part in (f"--{name}", value))]
        )

    def _is_up(self):
        return self._says(b"PING\r\n", 5) == b"+PONG"
