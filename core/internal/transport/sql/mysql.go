package sql

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/go-sql-driver/mysql"

	"github.com/clinker-go/clinker/record"
)

// mySQL is MySQL or MariaDB. It calls the driver directly: database/sql would add a pool, and a copy of each cell.
type mySQL struct{ connector driver.Connector }

func newMySQL(a *address) (database, error) {
	c := mysql.NewConfig()
	c.User, c.DBName, c.Logger = a.user.Username(), a.database, &mysql.NopLogger{}
	c.Passwd, _ = a.user.Password()
	c.Net, c.Addr, c.TLSConfig = "tcp", a.host, "preferred"
	if _, port, err := net.SplitHostPort(a.host); err != nil {
		c.Addr = net.JoinHostPort(cmp.Or(strings.Trim(a.host, "[]"), "localhost"), "3306")
	} else if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return nil, errors.New("its port is not a number up to 65535")
	}
	for _, key := range slices.Sorted(maps.Keys(a.options)) {
		switch value := a.options.Get(key); {
		case key == "socket":
			c.Net, c.Addr = "unix", value
		case key == "tls" && slices.Contains([]string{"true", "false", "skip-verify", "preferred"}, value):
			c.TLSConfig = value
		case key == "allowCleartextPasswords" && (value == "true" || value == "false"):
			c.AllowCleartextPasswords = value == "true"
		default:
			return nil, fmt.Errorf("the option %q is unknown or has a bad value; a mysql URL takes "+
				"tls=true|false|skip-verify|preferred, socket=PATH and allowCleartextPasswords=true|false", key)
		}
	}
	// A TINYINT(1) can hold 7, which a Bool would lose.
	if err := c.Apply(mysql.TinyInt1IsBool(false)); err != nil {
		return nil, err
	}
	connector, err := mysql.NewConnector(c)
	return mySQL{connector}, err
}

var mySQLBegin = []string{
	// By default the server hangs up on a reader that pauses for a minute, as one does behind a long spill.
	"SET time_zone = '+00:00', net_write_timeout = 86400",
	// This covers a statement that ends the transaction before it runs, as DDL does.
	"SET SESSION TRANSACTION READ ONLY",
	"START TRANSACTION READ ONLY",
}

func (m mySQL) open(ctx context.Context, q *Query, maxRowBytes int) (result, error) {
	connecting, cancel := context.WithTimeout(ctx, q.timeout)
	defer cancel()
	conn, err := m.connector.Connect(connecting)
	if err != nil {
		return nil, q.cannotConnect(connecting, explainMySQL(err))
	}
	r := &mySQLResult{conn: conn, maxRowBytes: maxRowBytes}
	for _, statement := range mySQLBegin {
		if _, err := conn.(driver.ExecerContext).ExecContext(connecting, statement, nil); err != nil {
			r.close()
			return nil, q.cannotConnect(connecting, explainMySQL(err))
		}
	}
	if err := r.start(ctx, q); err != nil {
		r.close()
		return nil, queryFailed(explainMySQL(err))
	}
	return r, nil
}

type mySQLResult struct {
	conn        driver.Conn
	rows        driver.Rows
	maxRowBytes int
	fields      []column
	spellers    []speller
	cells       []driver.Value
}

// start prepares the statement even if it has no parameters, so that numbers always come in binary, and exact.
func (r *mySQLResult) start(ctx context.Context, q *Query) error {
	statement, err := r.conn.(driver.ConnPrepareContext).PrepareContext(ctx, q.text)
	if err != nil {
		return err
	}
	if err := q.checkParams(statement.NumInput()); err != nil {
		return err
	}
	params := make([]driver.NamedValue, len(q.params))
	for i, v := range q.params {
		params[i] = driver.NamedValue{Ordinal: i + 1, Value: mySQLParam(v)}
	}
	if r.rows, err = statement.(driver.StmtQueryContext).QueryContext(ctx, params); err != nil {
		return err
	}
	for i, name := range r.rows.Columns() {
		typeName := r.rows.(driver.RowsColumnTypeDatabaseTypeName).ColumnTypeDatabaseTypeName(i)
		r.fields, r.spellers = append(r.fields, column{name, typeName == "JSON"}), append(r.spellers, mySQLSpeller(typeName))
	}
	r.cells = make([]driver.Value, len(r.spellers))
	return nil
}

func mySQLParam(v record.Value) driver.Value {
	switch v.Kind() {
	case record.KindNull:
		return nil
	case record.KindBool:
		return v.Bool()
	case record.KindInt:
		return v.Int()
	case record.KindFloat:
		return v.Float()
	default:
		return v.String()
	}
}

// mySQLSpeller is for the values of a type that the driver gives as bytes.
func mySQLSpeller(typeName string) speller {
	switch typeName {
	case "JSON":
		return appendJSON
	case "UNSIGNED BIGINT":
		return appendVerbatim
	case "BIT":
		return appendBits
	case "BINARY", "VARBINARY", "TINYBLOB", "BLOB", "MEDIUMBLOB", "LONGBLOB", "GEOMETRY", "VECTOR":
		return appendBinary
	}
	return appendText
}

func appendBits(dst, cell []byte) []byte {
	var n uint64
	for _, c := range cell {
		n = n<<8 | uint64(c)
	}
	return strconv.AppendUint(dst, n, 10)
}

func (r *mySQLResult) columns() []column { return r.fields }

func (r *mySQLResult) next() error {
	if err := r.rows.Next(r.cells); err != nil {
		return explainMySQL(err)
	}
	size := 0
	for _, cell := range r.cells {
		text, _ := cell.([]byte)
		size += len(text)
	}
	if size > r.maxRowBytes {
		return rowTooLong(size, r.maxRowBytes)
	}
	return nil
}

func (r *mySQLResult) appendCell(dst []byte, column int) []byte {
	switch v := r.cells[column].(type) {
	case nil:
		return appendNull(dst)
	case []byte:
		return r.spellers[column](dst, v)
	case int64:
		return record.AppendInt(dst, v)
	case float32:
		return appendFloat(dst, float64(v), 32)
	case float64:
		return appendFloat(dst, v, 64)
	default:
		return record.AppendJSONString(dst, fmt.Sprint(v))
	}
}

// close leaves the rows alone, since closing them would read all that are left.
func (r *mySQLResult) close() { _ = r.conn.Close() }

func explainMySQL(err error) error {
	if errors.Is(err, mysql.ErrInvalidConn) || errors.Is(err, driver.ErrBadConn) {
		return errors.New("the connection to the server was lost")
	}
	return err
}
