package transport_test

import (
	"database/sql"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/ncruces/go-sqlite3"
	"github.com/stretchr/testify/require"
)

// database is one that a test may change. Tests name their tables t and their types mood.
type database struct {
	url, password string
	exec          func(statements string)
	// count is a query for the ids from 1 to %d, slow one that runs for minutes, and marks are three placeholders.
	count, slow string
	marks       []any
}

func query(url, text, keys string) job {
	return job{source: fmt.Sprintf("type: sql, transport: {kind: sql, url: %q, query: %q, %s}, %s", url, text, keys, idSchema)}
}

func (d *database) query(text string, params ...string) job {
	j := query(d.url, text, "params: ["+strings.Join(params, ", ")+"]")
	j.secret = d.password
	return j
}

// server returns the URL in a variable.
func server(t *testing.T, name, variable string) *url.URL {
	t.Helper()
	t.Chdir(t.TempDir())
	if os.Getenv(variable) == "" {
		require.Empty(t, os.Getenv("CI"), "%s is not set, and CI must test %s", variable, name)
		t.Skipf(`left out: this test against %s; start the servers with eval "$(scripts/test-databases.sh start)"`, name)
	}
	u, err := url.Parse(os.Getenv(variable))
	require.NoError(t, err)
	return u
}

func openPostgres(t *testing.T) *database {
	t.Helper()
	u := server(t, "PostgreSQL", "CLINKER_TEST_POSTGRES")
	conn, err := pgconn.Connect(t.Context(), u.String())
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Conn().Close() })
	d := &database{url: u.String(), count: "SELECT generate_series(1, %d) AS id", slow: "SELECT 1 AS id FROM pg_sleep(900)", marks: []any{"$1", "$2", "$3"}}
	d.password, _ = u.User.Password()
	d.exec = func(statements string) { require.NoError(t, conn.Exec(t.Context(), statements).Close()) }
	d.exec("DROP TABLE IF EXISTS t; DROP TYPE IF EXISTS mood; DROP DOMAIN IF EXISTS age")
	return d
}

func openMariaDB(t *testing.T) *database {
	t.Helper()
	u := server(t, "MariaDB", "CLINKER_TEST_MYSQL")
	d := &database{url: u.String(), count: "SELECT seq AS id FROM seq_1_to_%d", slow: "SELECT sleep(900) AS id", marks: []any{"?", "?", "?"}}
	d.password, _ = u.User.Password()
	config := mysql.NewConfig()
	config.User, config.Passwd, config.Addr, config.DBName, config.MultiStatements = u.User.Username(), d.password, u.Host, u.Path[1:], true
	connector, err := mysql.NewConnector(config)
	require.NoError(t, err)
	pool := sql.OpenDB(connector)
	t.Cleanup(func() { _ = pool.Close() })
	d.exec = func(statements string) {
		_, err := pool.ExecContext(t.Context(), statements)
		require.NoError(t, err)
	}
	d.exec("DROP TABLE IF EXISTS t")
	return d
}

func openSQLite(t *testing.T) *database {
	t.Helper()
	t.Chdir(t.TempDir())
	conn, err := sqlite3.Open("shop.db")
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	const numbers = "WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < %d) SELECT id FROM n"
	d := &database{url: "sqlite:shop.db", count: numbers, slow: fmt.Sprintf(numbers, int64(1e11)) + " WHERE id < 0", marks: []any{"?", "?", "?"}}
	d.exec = func(statements string) { require.NoError(t, conn.Exec(statements)) }
	return d
}

func onServers(t *testing.T, test func(*testing.T, *database)) {
	t.Run("PostgreSQL", func(t *testing.T) { test(t, openPostgres(t)) })
	t.Run("MariaDB", func(t *testing.T) { test(t, openMariaDB(t)) })
}

func onEach(t *testing.T, test func(*testing.T, *database)) {
	onServers(t, test)
	t.Run("SQLite", func(t *testing.T) { test(t, openSQLite(t)) })
}

// relay points the database at a port that passes on so many bytes from the server, and then hangs up or falls silent.
func (d *database) relay(t *testing.T, bytes int64, hangUp bool) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	u, err := url.Parse(d.url)
	require.NoError(t, err)
	d.url = strings.Replace(d.url, u.Host, listener.Addr().String(), 1)
	pass := func(client net.Conn) {
		defer func() { _ = client.Close() }()
		server, err := net.Dial("tcp", u.Host)
		if err != nil {
			return
		}
		defer func() { _ = server.Close() }()
		go func() { _, _ = io.Copy(server, client) }()
		if _, _ = io.CopyN(client, server, bytes); !hangUp {
			<-t.Context().Done()
		}
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go pass(client)
		}
	}()
}
