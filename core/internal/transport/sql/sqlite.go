package sql

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/ncruces/go-sqlite3"

	"github.com/clinker-go/clinker/record"
)

// sqlite is a database file. It is opened read-only, and its one statement is a transaction by itself.
type sqlite struct{ path string }

func (s sqlite) open(ctx context.Context, q *Query, maxRowBytes int) (result, error) {
	conn, err := sqlite3.OpenFlags(s.path, sqlite3.OPEN_READONLY)
	if err != nil {
		return nil, fmt.Errorf("cannot open the database: %w", err)
	}
	conn.SetInterrupt(ctx)
	conn.Limit(sqlite3.LIMIT_LENGTH, maxRowBytes)
	r := &sqliteResult{conn: conn}
	if err := r.start(q); err != nil {
		r.close()
		return nil, queryFailed(err)
	}
	return r, nil
}

type sqliteResult struct {
	conn      *sqlite3.Conn
	statement *sqlite3.Stmt
	fields    []column
}

func (r *sqliteResult) start(q *Query) (err error) {
	// Waiting for a writer's lock is the nearest thing to connecting.
	if err := r.conn.BusyTimeout(q.timeout); err != nil {
		return err
	}
	var tail string
	if r.statement, tail, err = r.conn.Prepare(q.text); err != nil {
		return err
	}
	if second, _, err := r.conn.Prepare(tail); second != nil || err != nil {
		_ = second.Close()
		return errors.New("`query` holds more than one statement")
	}
	switch {
	case r.statement != nil && !r.statement.ReadOnly():
		return errors.New("the statement would write, and a source is read-only")
	case r.statement == nil || r.statement.ColumnCount() == 0:
		return errNoColumns
	}
	for i := range r.statement.ColumnCount() {
		isJSON := strings.HasPrefix(strings.ToUpper(r.statement.ColumnDeclType(i)), "JSON")
		r.fields = append(r.fields, column{r.statement.ColumnName(i), isJSON})
	}
	err = q.checkParams(r.statement.BindCount())
	for i := 0; i < len(q.params) && err == nil; i++ {
		err = r.bind(r.placeOf(i+1), q.params[i])
	}
	return err
}

// placeOf finds the nth parameter. SQLite takes $2 for a name, and would give it the first value if it came first.
func (r *sqliteResult) placeOf(n int) int {
	for i := range r.statement.BindCount() {
		if r.statement.BindIndex(fmt.Sprintf("$%d", i+1)) == 0 {
			return n
		}
	}
	return r.statement.BindIndex(fmt.Sprintf("$%d", n))
}

func (r *sqliteResult) bind(place int, v record.Value) error {
	switch v.Kind() {
	case record.KindNull:
		return r.statement.BindNull(place)
	case record.KindBool:
		return r.statement.BindBool(place, v.Bool())
	case record.KindInt:
		return r.statement.BindInt64(place, v.Int())
	case record.KindFloat:
		return r.statement.BindFloat(place, v.Float())
	default:
		return r.statement.BindText(place, v.String())
	}
}

func (r *sqliteResult) columns() []column { return r.fields }

func (r *sqliteResult) next() error {
	if r.statement.Step() {
		return nil
	}
	switch err := r.statement.Err(); {
	case err == nil:
		return io.EOF
	case errors.Is(err, sqlite3.TOOBIG):
		return fmt.Errorf("%w; select less of it, or raise memory.limit", err)
	default:
		return err
	}
}

func (r *sqliteResult) appendCell(dst []byte, column int) []byte {
	switch s := r.statement; s.ColumnType(column) {
	case sqlite3.INTEGER:
		return record.AppendInt(dst, s.ColumnInt64(column))
	case sqlite3.FLOAT:
		return appendFloat(dst, s.ColumnFloat(column), 64)
	case sqlite3.BLOB:
		return appendBinary(dst, s.ColumnRawBlob(column))
	case sqlite3.TEXT:
		text := s.ColumnRawText(column)
		if r.fields[column].isJSON && json.Valid(text) {
			return appendJSON(dst, text)
		}
		return appendText(dst, text)
	default:
		return appendNull(dst)
	}
}

func (r *sqliteResult) close() {
	_ = r.statement.Close() // nothing was written
	_ = r.conn.Close()
}
