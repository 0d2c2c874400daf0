"""The long-running processes, for real and on loopback: Redis with two workers, and the web server with its daemon."""

import contextlib
import json
import secrets
import subprocess
import urllib.request
from pathlib import Path

import psutil
import psycopg
import yaml

from support.database import free_port, kill_tree, program, wait_until


def test_two_workers_of_which_one_is_killed_give_the_rows_of_one_process(db, started, tmp_path):
    # Sixty basins make three batches of factors.
    db.execute(
        """INSERT INTO input.region (region_id, name, kind) VALUES ('X', 'X', 'country');
           INSERT INTO input.region (region_id, name, kind, parent_id)
           SELECT n, n, 'basin', 'X' FROM generate_series(0, 59) n;
           INSERT INTO input.facility (facility_id, name, sector, region_id)
           SELECT n, n, 'coal_underground', n % 60 FROM generate_series(1, 180) n;
           INSERT INTO input.activity (facility_id, period, quantity, value, unit)
           SELECT n, '2021', 'coal_production', n, 'kt' FROM generate_series(1, 180) n;
           INSERT INTO input.unit (unit_id, kind, facility_id, geom)
           SELECT n, 'ventilation_shaft', n, ST_Point(n / 10.0, 0, 4326) FROM generate_series(1, 180) n;
           INSERT INTO input.plume (plume_id, observed_at, rate_kg_h, geom)
           SELECT n, '2021-05-01', n * 37 % 101, ST_Point(n / 10.0, 0, 4326) FROM generate_series(1, 180) n"""
    )
    db.build()
    db.execute("UPDATE input.parameter SET value = 500 WHERE name = 'bootstrap_draws'")

    port, password = free_port(), secrets.token_hex(8)
    redis = [
        program("redis-server"),
        "--bind",
        "127.0.0.1",
        "--port",
        str(port),
        "--requirepass",
        password,
        "--save",
        "",
    ]
    started.append(subprocess.Popen(redis, cwd=tmp_path, stdout=subprocess.DEVNULL))
    db.env |= {"FIREDAMP_BROKER_URL": f"redis://:{password}@127.0.0.1:{port}/0", "FIREDAMP_REDELIVERY_S": "8"}
    workers = {}
    for name in ("a", "b"):
        # Each has a home of its own, as on a machine of its own.
        log = (tmp_path / f"{name}.log").open("w")
        env = db.env | {"FIREDAMP_HOME": str(tmp_path / name), "PGAPPNAME": name}
        workers[name] = db.start("service", "worker", env=env, stdout=log, stderr=log)
        started.append(workers[name])
    wait_until(lambda: all("ready." in (tmp_path / f"{name}.log").read_text() for name in workers))

    with psycopg.connect(db.url) as blocker:
        blocker.execute("LOCK result.emission_factor IN SHARE MODE")
        started.append(build := db.start("build"))
        waiting = """SELECT application_name FROM pg_stat_activity
                     WHERE datname = current_database() AND wait_event = 'relation'"""
        wait_until(lambda: set(db.column(waiting)) == {"a", "b"})
        kill_tree(workers["a"].pid)
    assert build.wait(timeout=600) == 0

    last = "SELECT keys_rebuilt FROM api.build_log WHERE product = 'emission_factor' ORDER BY build_id DESC"
    assert db.value(last) == 60
    assert db.column("SELECT status FROM dagster.runs") == ["SUCCESS"]
    db.assert_equals_build_from_nothing()


def test_ui_loads_a_dropped_file_and_builds_it(us, started, tmp_path):
    port = free_port()
    us.env |= {"FIREDAMP_INBOX": str(tmp_path / "inbox"), "FIREDAMP_INBOX_QUIET_S": "0"}
    (tmp_path / "inbox" / "reported").mkdir(parents=True)
    us.write("inbox/reported/fix.csv", "facility_id,period,component,value,unit\nbailey,2021,total,100744,t")
    with (tmp_path / "ui.log").open("w") as log:
        started.append(ui := us.start("ui", "--port", port, stdout=log, stderr=log))
    wait_until(
        lambda: us.value("SELECT emission_t FROM api.inventory_national WHERE method = 'reported'") == 819_203, 600
    )

    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert "dagster_webserver_version" in json.load(direct.open(f"http://127.0.0.1:{port}/server_info"))
    listening = set()
    for process in psutil.Process(ui.pid).children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            listening |= {link.laddr.ip for link in process.net_connections() if link.status == "LISTEN"}
    assert listening == {"127.0.0.1"}
    assert "Choose another --port" in us.cli("ui", "--port", port, fails=True).stderr
    children = psutil.Process(ui.pid).children()
    ui.terminate()
    ui.wait(timeout=120)
    assert psutil.wait_procs(children, timeout=120)[1] == []


def test_the_compose_file_keeps_to_loopback_and_has_no_default_password():
    text = (Path(__file__).parents[2] / "docker-compose.yml").read_text()
    services = yaml.safe_load(text)["services"]
    assert set(services) == {"postgis", "redis", "migrate", "webserver", "daemon", "worker"}
    assert all(port.startswith("127.0.0.1:") for service in services.values() for port in service.get("ports", []))
    assert all("healthcheck" in service for name, service in services.items() if name != "migrate")
    assert not {"ports", "container_name"} & set(services["worker"])
    assert text.count("_PASSWORD:?") == text.count("${POSTGRES_PASSWORD") + text.count("${REDIS_PASSWORD") > 0
