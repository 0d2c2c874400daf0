"""The private cluster, through the real command."""

import os
import socket
import stat
import subprocess
from urllib.parse import urlsplit

import psycopg
import pytest

from firedamp.db.binaries import server_programs
from firedamp.db.cluster import Cluster
from support.database import COMMAND, environment, firedamp, kill_tree, wait_until


def test_the_cluster_from_first_start_through_a_taken_port_and_a_crash(home):
    env = environment(FIREDAMP_HOME=home)
    racing = [subprocess.Popen([*COMMAND, "db", "url"], env=env, stdout=subprocess.PIPE, text=True) for _ in range(3)]
    (url,) = {process.communicate()[0].strip() for process in racing}
    assert [process.returncode for process in racing] == [0, 0, 0]
    with psycopg.connect(url) as connection:
        assert connection.execute("SHOW listen_addresses").fetchone() == ("127.0.0.1",)
        connection.execute("INSERT INTO input.region (region_id, name, kind) VALUES ('X', 'kept', 'country')")
    with pytest.raises(psycopg.OperationalError, match="password authentication failed"):
        psycopg.connect(url, password="guess")
    assert stat.S_IMODE((home / "access.json").stat().st_mode) == 0o600
    assert Cluster(home).server().uids().effective != 0
    with psycopg.connect(firedamp(env, "db", "url", "--reader").stdout.strip()) as reader:
        assert reader.execute("SELECT current_user, name FROM api.region").fetchone() == (
            "firedamp_reader",
            "kept",
        )

    assert "has stopped" in firedamp(env, "db", "stop").stdout
    assert "not running" in firedamp(env, "db", "stop").stdout
    with socket.create_server(("127.0.0.1", urlsplit(url).port)):
        assert urlsplit(firedamp(env, "db", "url").stdout.strip()).port != urlsplit(url).port

    # After a reboot the pid file may name a process that is not ours.
    kill_tree(Cluster(home).server().pid)
    wait_until(lambda: Cluster(home).server() is None)
    pid_file = home / "cluster" / "data" / "postmaster.pid"
    pid_file.write_text("\n".join([str(os.getpid()), *pid_file.read_text().splitlines()[1:]]) + "\n")
    assert "kept" in firedamp(env, "sql", "SELECT name FROM api.region").stdout


def test_without_postgis_the_command_to_install_it_is_printed(home, tmp_path):
    env = environment(FIREDAMP_HOME=home, FIREDAMP_POSTGRES_BIN=tmp_path)
    message = firedamp(env, "status", fails=True).stderr
    assert "PostGIS is not installed" in message
    assert " install " in message


def test_a_cluster_whose_postgresql_is_gone_says_that_its_data_is_intact(home, tmp_path):
    env = environment(FIREDAMP_HOME=home)
    firedamp(env, "sql", "INSERT INTO input.region (region_id, name, kind) VALUES ('X', 'kept', 'country')")
    firedamp(env, "db", "stop")
    message = firedamp(env | {"FIREDAMP_POSTGRES_BIN": str(tmp_path)}, "status", fails=True).stderr
    assert f"intact, but it was made by PostgreSQL {Cluster(home).major}" in message
    # The command that it names must look for that version, and not be content with another.
    (home / "cluster" / "data" / "PG_VERSION").write_text("9\n")
    assert (
        "PostgreSQL 9 "
        in firedamp(env | {"FIREDAMP_POSTGRES_BIN": str(server_programs())}, "db", "install", fails=True).stderr
    )


def test_a_server_that_cannot_be_reached_is_named_without_its_password(home):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"postgresql://someone:secret@127.0.0.1:{closed.getsockname()[1]}/db"
        message = firedamp(environment(FIREDAMP_HOME=home, FIREDAMP_DATABASE_URL=url), "status", fails=True).stderr
    assert "Cannot connect" in message
    assert "secret" not in message
