package transport_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core"
)

func TestRowsArriveInOrder(t *testing.T) {
	onEach(t, func(t *testing.T, d *database) {
		o := d.query(fmt.Sprintf(d.count, 100_000) + "; -- all").run(t)
		require.Zero(t, o.exit, o.said)
		assert.True(t, slices.Equal(ids(100_000), o.rows))
		d.query("SELECT 1 AS id WHERE 1 = 0").run(t).gives(t)
	})
}

func TestParametersAreBound(t *testing.T) {
	onEach(t, func(t *testing.T, d *database) {
		d.exec(`CREATE TABLE t (id int, name text, day date);
			INSERT INTO t VALUES (1, 'O''Hara', '2031-05-06'), (2, 'O''Hara', '2031-05-05'), (3, 'Lee', '2031-05-07')`)
		text := fmt.Sprintf("SELECT id FROM t WHERE name = %s AND day >= %s AND id < coalesce(%s, 9)", d.marks...)
		for params, rows := range map[string]int{
			`"O'Hara", $vars.since, null`: 1, `"O'Hara", 2031-01-01, 3`: 2, `"O'Hara", 2031-01-01, 1`: 0, `"' OR ''='", $vars.since, 9`: 0,
		} {
			j := d.query(text, params)
			j.settings = "vars: {since: {type: date, default: 2031-05-06}}"
			j.run(t).gives(t, ids(rows)...)
		}
		d.query(text, "1").run(t).fails(t, 4, "E222", "3 placeholder(s)")
	})
}

func TestSQLiteBindsNumberedPlaceholdersByNumber(t *testing.T) {
	d := openSQLite(t)
	d.query("SELECT $2 - $1 AS id", "4", "5").run(t).gives(t, ids(1)...)
	d.query("SELECT ?2 - ?1 AS id", "4", "5").run(t).gives(t, ids(1)...)
}

func TestNothingCanBeWritten(t *testing.T) {
	onEach(t, func(t *testing.T, d *database) {
		d.exec("CREATE TABLE t (id int); INSERT INTO t VALUES (1)")
		for _, text := range []string{"DELETE FROM t", "DELETE FROM t RETURNING id", "DROP TABLE t", "SELECT id FROM t; DELETE FROM t", "COMMIT", "-- nothing"} {
			d.query(text).run(t).fails(t, 4, "E222")
		}
		d.query("SELECT id FROM t").run(t).gives(t, ids(1)...)
	})
}

func TestColumnsMeetTheSchemaAsJSONFieldsDo(t *testing.T) {
	onEach(t, func(t *testing.T, d *database) {
		const text = "SELECT 'x' AS extra, '7' AS id"
		d.query(text).run(t).gives(t, `{"id":7,"extra":"x"}`)
		d.query(text).with("type: sql", "type: sql, on_unmapped: drop").run(t).gives(t, `{"id":7}`)
		d.query(text).with("type: sql", "type: sql, on_unmapped: reject").run(t).fails(t, 4, "extra")
		d.query("SELECT '1' AS id UNION ALL SELECT 'two'").run(t).fails(t, 3, "<source:src>: line 2", "two")
		d.query("SELECT 1 AS other").run(t).fails(t, 0, "returns no column")
		d.query("SELECT 1 AS id, 2 AS id").run(t).fails(t, 4, "E222", "two columns")
	})
}

func TestAnUndeclaredJSONColumnIsFlattenedRowByRow(t *testing.T) {
	d := openSQLite(t)
	d.exec(`CREATE TABLE t (id int, home json); INSERT INTO t VALUES (1, '{"a":1}'), (2, '{"b":2}')`)
	d.query("SELECT * FROM t").run(t).gives(t, `{"id":1,"home.a":1}`, `{"id":2,"home.b":2}`)
}

// requireValues stores a literal of each type, and compares what a column of type any gets with some JSON.
func requireValues(t *testing.T, d *database, table [][3]string) {
	t.Helper()
	var columns, literals, schema, want []string
	for i, c := range table {
		columns, literals = append(columns, fmt.Sprintf("c%d %s", i, c[0])), append(literals, c[1])
		schema, want = append(schema, fmt.Sprintf("{name: c%d, type: any}", i)), append(want, fmt.Sprintf(`"c%d":%s`, i, c[2]))
	}
	d.exec(fmt.Sprintf("CREATE TABLE t (%s); INSERT INTO t VALUES (%s), (NULL%s)",
		strings.Join(columns, ", "), strings.Join(literals, ", "), strings.Repeat(", NULL", len(table)-1)))
	d.query("SELECT * FROM t").with(idSchema, "schema: "+array(schema)).run(t).gives(t, "{"+strings.Join(want, ",")+"}", "{}")
}

func TestPostgresTypes(t *testing.T) {
	d := openPostgres(t)
	d.exec("CREATE TYPE mood AS ENUM ('ok'); CREATE DOMAIN age AS int")
	requireValues(t, d, [][3]string{
		{"bool", "true", "true"}, {"smallint", "-1", "-1"}, {"bigint", "9223372036854775807", "9223372036854775807"},
		{"real", "0.1", "0.1"}, {"float8", "2", "2.0"}, {"float8", "1e300", "1e+300"}, {"float8", "'-Infinity'", `"-inf"`},
		{"numeric(30,2)", "12345678901234567890.1", `"12345678901234567890.10"`},
		{"text", `E'é"\n'`, `"é\"\n"`}, {"text", "''", `""`}, {"bytea", `'\x00ff'`, `"\\x00ff"`},
		{"date", "'2031-05-06'", `"2031-05-06"`}, {"timestamp", "'2031-05-06 07:08:09.5'", `"2031-05-06 07:08:09.5"`},
		{"timestamptz", "'2031-05-06 01:00+02'", `"2031-05-05 23:00:00"`}, {"timetz", "'01:00:00.25+05:30'", `"19:30:00.25"`},
		{"interval", "'26 hours'", `"26:00:00"`}, {"json", `E'{"a":\n[1]}'`, `{"a":[1]}`}, {"jsonb", `'[1, {"b": null}]'`, `[1,{"b":null}]`},
		{"int[]", "'{{1,NULL},{3,4}}'", "[[1,null],[3,4]]"}, {"int[]", "'[0:1]={1,2}'", "[1,2]"}, {"int[]", "'{}'", "[]"},
		{"text[]", `ARRAY['NULL', 'a,"}\', '', NULL]`, `["NULL","a,\"}\\","",null]`}, {"jsonb[]", `ARRAY['{"a":1}'::jsonb]`, `[{"a":1}]`},
		{"timestamptz[]", `'{"2031-05-06 01:00+01"}'`, `["2031-05-06 00:00:00"]`}, {"box[]", `'{(1,1),(0,0);(2,2),(0,0)}'`, `["(1,1),(0,0)","(2,2),(0,0)"]`},
		{"mood", "'ok'", `"ok"`}, {"mood[]", "'{ok}'", `["ok"]`}, {"age", "3", "3"}, {"age[]", "'{3}'", "[3]"}, {"point", "'(1,2)'", `"(1,2)"`},
	})
}

func TestMariaDBTypes(t *testing.T) {
	requireValues(t, openMariaDB(t), [][3]string{
		{"bool", "7", "7"}, {"int", "-1", "-1"}, {"int unsigned", "4294967295", "4294967295"}, {"year", "2031", "2031"},
		{"bigint unsigned", "18446744073709551615", `"18446744073709551615"`}, {"bit(12)", "258", "258"},
		{"float", "0.1", "0.1"}, {"double", "2", "2.0"}, {"decimal(30,2)", "12345678901234567890.1", `"12345678901234567890.10"`},
		{"text", `'😀"\n'`, `"😀\"\n"`}, {"varchar(9) collate utf8mb4_bin", "''", `""`}, {"text charset latin1", "'é'", `"é"`},
		{"blob", "x'00ff'", `"\\x00ff"`}, {"enum('ok')", "'ok'", `"ok"`}, {"set('a','b')", "'b,a'", `"a,b"`},
		{"date", "'2031-05-06'", `"2031-05-06"`}, {"datetime(3)", "'2031-05-06 07:08:09.5'", `"2031-05-06 07:08:09.500"`},
		{"timestamp null", "from_unixtime(86400)", `"1970-01-02 00:00:00"`}, {"time", "'-26:00:00'", `"-26:00:00"`},
		{"json", `'{"a":1}'`, `"{\"a\":1}"`},
	})
}

func TestSQLiteTypes(t *testing.T) {
	requireValues(t, openSQLite(t), [][3]string{
		{"integer", "-9223372036854775807", "-9223372036854775807"}, {"real", "2", "2.0"}, {"real", "1e300", "1e+300"}, {"real", "9e999", `"inf"`},
		{"text", "'é' || char(10, 0)", `"é\n\u0000"`}, {"text", "''", `""`}, {"blob", "x'00ff'", `"\\x00ff"`}, {"blob", "x''", `"\\x"`},
		{"int", "'many'", `"many"`}, {"json", `'{"a":' || char(10) || '[1]}'`, `{"a":[1]}`}, {"json", "'{'", `"{"`},
	})
}

func TestDeclaredTypesReadWhatTheDatabaseHolds(t *testing.T) {
	onEach(t, func(t *testing.T, d *database) {
		d.exec(`CREATE TABLE t (a boolean, b decimal(5,2), c date, e json);
			INSERT INTO t VALUES (true, 1.5, '2031-05-06', '{"k":[1]}')`)
		d.query("SELECT a, b, c, e FROM t").with(idSchema, "schema: [{name: a, type: bool}, {name: b, type: float}, {name: c, type: date}, {name: e, type: map}]").
			run(t).gives(t, `{"a":true,"b":1.5,"c":"2031-05-06","e":{"k":[1]}}`)
	})
}

func TestFailuresQuoteTheServer(t *testing.T) {
	onEach(t, func(t *testing.T, d *database) {
		d.query("SELECT id FROM nowhere").run(t).fails(t, 4, "E222", "src", "nowhere")
	})
	onServers(t, func(t *testing.T, d *database) {
		d.query("SELECT 1").with(d.password, secret).run(t).fails(t, 4, "E222", "cannot connect", "clinker")
		d.query("SELECT * FROM "+d.password).run(t).fails(t, 4, "E222", "***")
	})
}

func TestAConnectionLostInMidStreamPublishesNothing(t *testing.T) {
	onServers(t, func(t *testing.T, d *database) {
		d.relay(t, 2<<20, true)
		d.query(fmt.Sprintf(d.count, 5_000_000)).run(t).fails(t, 4, "E222", "failed after")
	})
}

func TestAnErrorInMidStreamPublishesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		open       func(*testing.T) *database
		fault, say string
	}{
		"PostgreSQL": {openPostgres, "pg_terminate_backend(pg_backend_pid())::int", "terminating connection"},
		"MariaDB":    {openMariaDB, "18446744073709551615 + id", "out of range"},
		"SQLite":     {openSQLite, "json('{' || id)", "malformed JSON"},
	} {
		t.Run(name, func(t *testing.T) {
			d := c.open(t)
			d.query("SELECT CASE WHEN id = 90000 THEN "+c.fault+" ELSE id END AS id FROM ("+fmt.Sprintf(d.count, 200_000)+") AS n").
				run(t).fails(t, 4, "E222", "failed after", c.say)
		})
	}
}

func TestARowOverTheLimitIsRefused(t *testing.T) {
	onServers(t, func(t *testing.T, d *database) {
		d.query("SELECT repeat('x', 6000000) AS id").run(t).fails(t, 4, "E222", "memory.limit")
	})
	openSQLite(t).query("SELECT zeroblob(6000000) AS id").run(t).fails(t, 4, "E222", "memory.limit")
}

func TestConnectingTimesOut(t *testing.T) {
	onServers(t, func(t *testing.T, d *database) {
		d.relay(t, 0, false)
		query(d.url, "SELECT 1", "timeout_secs: 1").run(t).fails(t, 4, "E222", "timed out after 1s")
	})
}

func TestAnInterruptEndsASlowQuery(t *testing.T) {
	onEach(t, func(t *testing.T, d *database) {
		ctx, interrupt := context.WithCancel(t.Context())
		defer time.AfterFunc(300*time.Millisecond, interrupt).Stop()
		d.query(d.slow).runUntil(ctx, t).fails(t, 130, "interrupted")
	})
}

func TestAPreviewLeavesTheOtherRowsUnread(t *testing.T) {
	onEach(t, func(t *testing.T, d *database) {
		plan, err := d.query(fmt.Sprintf(d.count, int64(1e11))).plan(t)
		require.NoError(t, err)
		var out strings.Builder
		_, err = plan.Preview(t.Context(), 3, &out, core.RunOptions{})
		require.NoError(t, err)
		assert.Equal(t, ids(3), strings.Fields(out.String()))
	})
}
