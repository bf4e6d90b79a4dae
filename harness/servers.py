"""Real servers for tests, each a child process on a free loopback port."""

import getpass
import json
import signal
import socket
import subprocess
import sys
import threading
import time
import urllib.parse
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import yaml
from paho.mqtt import publish
from prometheus_client.parser import text_string_to_metric_families

from harness.needs import program

HOST = "127.0.0.1"
PATIENCE = 60  # s. Only a failing test waits this long, so it can suit the slowest machine

_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


def eventually(probe, what, timeout=PATIENCE):
    """The first true result of `probe`."""
    deadline = time.monotonic() + timeout
    while not (result := probe()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.05)
    return result


def get(url):
    with _direct.open(url, timeout=PATIENCE) as response:
        return response.read().decode()


def series(exposition, name, **labels):
    """The samples of a metric that have these labels."""
    return [
        sample
        for family in text_string_to_metric_families(exposition)
        for sample in family.samples
        if sample.name == name and labels.items() <= sample.labels.items()
    ]


def promtool_findings(exposition):
    command = [program("promtool", "prometheus"), "check", "metrics"]
    result = subprocess.run(command, input=exposition, capture_output=True, text=True)
    return result.returncode, result.stdout + result.stderr


class Server:
    """Starts when entered, and may be stopped and started again."""

    def __init__(self, command, log_file):
        self.command, self.log_file = command, log_file
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with self.log_file.open("w") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log)

        def ready():
            assert self.process.poll() is None, f"status {self.process.returncode}: {self.log()}"
            return self.ready()

        try:
            eventually(ready, f"{self.command} to start")
        except BaseException:
            self.stop(signal.SIGKILL)
            raise

    def stop(self, how=signal.SIGTERM):
        """Its exit status."""
        self.process.send_signal(how)
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()

    def log(self):
        return self.log_file.read_text()


class Mosquitto(Server):
    def __init__(self, folder, *settings, users=None):
        """`settings` are lines of mosquitto.conf; `users` maps names to passwords."""
        self.port = free_port()
        lines = [f"user {getpass.getuser()}", f"listener {self.port} {HOST}", *settings]
        lines.append(f"allow_anonymous {'false' if users else 'true'}")
        if users:
            passwords = folder / "passwords"
            passwords.write_text("".join(f"{name}:{word}\n" for name, word in users.items()))
            subprocess.run([program("mosquitto_passwd", "mosquitto"), "-U", passwords], check=True)
            lines.append(f"password_file {passwords}")
        conf = folder / f"mosquitto-{self.port}.conf"
        conf.write_text("\n".join(lines) + "\n")
        super().__init__([program("mosquitto", "mosquitto"), "-c", conf], conf.with_suffix(".log"))

    def ready(self):
        return " running" in self.log()

    def publish(self, messages, *, retain=False, **connection):
        """Send pairs of topic and payload at QoS 1."""
        batch = [(topic, payload, 1, retain) for topic, payload in messages]
        publish.multiple(batch, HOST, self.port, **connection)


class Prometheus(Server):
    def __init__(self, folder, target, settings=None):
        """Scrapes `target`, a host:port, every second, unless `settings` replace that."""
        address = f"{HOST}:{free_port()}"
        self.url = f"http://{address}"
        job = {"job_name": "pvwatch", "static_configs": [{"targets": [target]}]}
        conf = folder / "prometheus.yml"
        plain = {"global": {"scrape_interval": "1s"}, "scrape_configs": [job]}
        conf.write_text(yaml.dump(settings or plain))
        command = [
            program("prometheus", "prometheus"),
            f"--config.file={conf}",
            f"--storage.tsdb.path={folder / 'tsdb'}",
            f"--web.listen-address={address}",
        ]
        super().__init__(command, folder / "prometheus.log")

    def ready(self):
        return "Server is ready" in self.log()

    def query(self, expression):
        """The values of an instant query."""
        return [float(row["value"][1]) for row in self.api("query", query=expression)["result"]]

    def api(self, path, **parameters):
        answer = get(f"{self.url}/api/v1/{path}?{urllib.parse.urlencode(parameters)}")
        return json.loads(answer)["data"]


class Alertmanager(Server):
    def __init__(self, folder, settings=None, web=None):
        """Without `settings` it tells no one. `web` is its config for TLS and logins."""
        self.address = f"{HOST}:{free_port()}"
        self.url = f"http://{self.address}"
        folder = folder / f"alertmanager-{self.address.split(':')[1]}"
        folder.mkdir()
        silent = {"route": {"receiver": "nobody"}, "receivers": [{"name": "nobody"}]}
        (folder / "config.yml").write_text(yaml.dump(settings or silent))
        (folder / "web.yml").write_text(yaml.dump(web or {}))
        command = [
            program("prometheus-alertmanager", "prometheus-alertmanager"),
            f"--config.file={folder / 'config.yml'}",
            f"--web.config.file={folder / 'web.yml'}",
            f"--storage.path={folder}",
            f"--web.listen-address={self.address}",
            "--cluster.listen-address=",
        ]
        super().__init__(command, folder / "log")

    def ready(self):
        return "Listening on" in self.log()

    def alerts(self):
        """Those that are active, whether or not they are muted."""
        return json.loads(get(f"{self.url}/api/v2/alerts"))


class Webhook(ThreadingHTTPServer):
    """Collects the alerts that Alertmanager sends to its `url`."""

    def __init__(self):
        self.received = received = []

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                received.extend(json.loads(body)["alerts"])
                self.send_response(200)
                self.end_headers()

            def log_message(self, *_):
                pass

        super().__init__((HOST, 0), Handler)
        self.url = f"http://{HOST}:{self.server_port}/"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.05]).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def told(self, status):
        return [alert for alert in self.received if alert["status"] == status]


class Pvwatch(Server):
    def __init__(self, folder, config):
        """`pvwatch run` with this config, its state in `folder`."""
        self.address = f"{HOST}:{free_port()}"
        file = folder / "config.yaml"
        file.write_text(yaml.dump({"http": {"listen": self.address}} | config))
        command = [sys.executable, "-m", "pvwatch", "run", "-c", file]
        super().__init__(command, folder / "pvwatch.log")

    def ready(self):
        return '"started"' in self.log()

    def events(self, name):
        """Its log entries of one kind. Every finished line must be JSON."""
        entries = map(json.loads, self.log().split("\n")[:-1])
        return [entry for entry in entries if entry["event"] == name]

    def get(self, path):
        return get(f"http://{self.address}{path}")

    def value(self, name, **labels):
        """The value of the one series with these labels, or None if it is absent."""
        found = series(self.get("/metrics"), name, **labels)
        assert len(found) <= 1, found
        return found[0].value if found else None

    def alerts(self):
        return json.loads(self.get("/api/alerts"))
