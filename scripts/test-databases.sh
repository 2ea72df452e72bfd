#!/usr/bin/env bash
# Starts and stops the PostgreSQL and MariaDB servers that the tests of SQL sources need.
#
#   eval "$(scripts/test-databases.sh start)"
#   make test
#   scripts/test-databases.sh stop
#
# Both listen on 127.0.0.1 only, on free ports, and keep everything in a scratch folder. `start` prints the variables
# that the tests read, and `stop` ends the servers and deletes the folder. Either takes that folder as an argument.
# On Debian, `start` installs a server that is missing, which needs root.
set -euo pipefail

dir=${2:-${CLINKER_TEST_DATABASES:-}}
PATH=$PATH:/usr/sbin:/sbin

find_postgres() {
	local initdb
	initdb=$(command -v initdb || printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -1)
	[[ -x $initdb ]] && postgres_bin=$(dirname "$initdb")
}

install_missing() {
	local missing=()
	find_postgres || missing+=(postgresql)
	# This is the server of mariadb-server, without its service, its clients and Galera.
	command -v mariadbd >/dev/null || missing+=(mariadb-server-core)
	((${#missing[@]})) || return 0
	apt-get update -qq
	DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}"
	find_postgres
}

# PostgreSQL refuses to run as root, and MariaDB should not.
unprivileged() {
	if ((EUID == 0)); then runuser -u nobody -- "$@"; else "$@"; fi
}

# free_port picks below the range that the kernel gives to outgoing connections.
free_port() {
	local port
	while port=$((20000 + RANDOM % 10000)); grep -qsi ":$(printf %04x "$port") " /proc/net/tcp /proc/net/tcp6; do :; done
	echo "$port"
}

# The zones and the date style are not the usual ones, to show that a source does not depend on them.
start_postgres() {
	echo "$password" >password
	unprivileged "$postgres_bin/initdb" -D postgres -U clinker --pwfile password -A scram-sha-256 -E UTF8 --no-locale --no-sync >postgres.log
	unprivileged "$postgres_bin/pg_ctl" start -D postgres -l postgres/server.log -w -t 120 -s -o "-h 127.0.0.1 -p $postgres_port -k '' \
		-c fsync=off -c shared_buffers=32MB -c jit=off -c TimeZone=Asia/Kolkata -c DateStyle=German"
}

start_mariadb() {
	unprivileged mkdir mariadb
	cat >mariadb.sql <<-SQL
		CREATE DATABASE clinker;
		FLUSH PRIVILEGES;
		CREATE USER clinker@'127.0.0.1' IDENTIFIED BY '$password';
		GRANT ALL ON clinker.* TO clinker@'127.0.0.1';
	SQL
	local server=(mariadbd --no-defaults "--datadir=$dir/mariadb" "--tmpdir=$dir" --innodb-log-file-size=8M --innodb-buffer-pool-size=32M
		--innodb-flush-log-at-trx-commit=0 --skip-innodb-use-native-aio --character-set-server=utf8mb4)
	# mariadb-install-db needs a program from the client packages, and only these tables of all that it makes.
	local tables=(/usr/share/{mysql,mariadb}/{mysql,mariadb}_system_tables.sql) file
	for file in "${tables[@]}" ''; do [[ -f $file ]] && break; done
	{ printf '%s;\n' 'CREATE DATABASE mysql' 'USE mysql' 'SET @auth_root_socket=NULL'; cat "$file" mariadb.sql; } |
		unprivileged "${server[@]}" --bootstrap >mariadb.log 2>&1
	unprivileged setsid -f "${server[@]}" --bind-address=127.0.0.1 "--port=$mariadb_port" --skip-name-resolve \
		"--socket=$dir/mariadb.sock" "--pid-file=$dir/mariadb.pid" --default-time-zone=+05:30 >>mariadb.log 2>&1 </dev/null
	for _ in {1..600}; do
		grep -q 'ready for connections' mariadb.log && return
		grep -q 'Aborting' mariadb.log && break
		sleep 0.2
	done
	return 1
}

stop() {
	[[ -f $dir/clinker-test-databases ]] || return 0
	local file pid
	for file in "$dir/postgres/postmaster.pid" "$dir/mariadb.pid"; do
		[[ -f $file ]] || continue
		pid=$(head -1 "$file")
		kill -QUIT "$pid" 2>/dev/null || continue
		# Each server deletes this file as its last act.
		for _ in {1..150}; do [[ -f $file ]] && sleep 0.1; done || true
	done
	rm -rf "$dir"
}

start() {
	install_missing
	dir=${1:-$(mktemp -d)}
	mkdir -p "$dir"
	if [[ -n $(ls -A "$dir") ]]; then
		echo "$dir is not empty, and stop would delete it; name a new folder" >&2
		exit 1
	fi
	cd "$dir"
	dir=$PWD
	touch clinker-test-databases
	((EUID != 0)) || chown nobody "$dir"
	trap 'tail -n 20 ./*.log postgres/server.log >&2 || true; stop' EXIT
	password=pw$(od -An -N8 -tx1 /dev/urandom | tr -d ' ')
	postgres_port=$(free_port)
	start_postgres
	mariadb_port=$(free_port)
	start_mariadb
	trap - EXIT
}

case ${1:-} in
start)
	umask 022
	start "${2:-}" >&2
	echo "export CLINKER_TEST_DATABASES='$dir'"
	echo "export CLINKER_TEST_POSTGRES='postgres://clinker:$password@127.0.0.1:$postgres_port/postgres'"
	echo "export CLINKER_TEST_MYSQL='mysql://clinker:$password@127.0.0.1:$mariadb_port/clinker'"
	;;
stop) stop ;;
*)
	echo "usage: $0 start|stop [FOLDER]" >&2
	exit 1
	;;
esac
