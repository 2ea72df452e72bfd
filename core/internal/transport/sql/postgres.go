package sql

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/clinker-go/clinker/record"
)

// postgres uses pgx's protocol layer alone. That hands over the server's text for each cell without allocating.
type postgres struct{ config *pgconn.Config }

func newPostgres(a *address) (database, error) {
	text := a.location
	if a.user != nil {
		text = a.user.String() + "@" + text
	}
	config, err := pgconn.ParseConfig("postgres://" + text)
	if bad, ok := errors.AsType[*pgconn.ParseConfigError](err); ok {
		bad.ConnString = ""
		return nil, errors.New(strings.TrimPrefix(bad.Error(), "cannot parse ``: "))
	}
	if err != nil {
		return nil, err
	}
	config.RuntimeParams["client_encoding"] = "UTF8"
	if config.RuntimeParams["application_name"] == "" {
		config.RuntimeParams["application_name"] = "clinker"
	}
	return postgres{config}, nil
}

// postgresBegin fixes the text of values, whatever the server's defaults. LOCAL leaves a pooler's session as it was.
const postgresBegin = `BEGIN READ ONLY; SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO';
SET LOCAL IntervalStyle = 'postgres'; SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = 'hex'`

func (p postgres) open(ctx context.Context, q *Query, maxRowBytes int) (result, error) {
	connecting, cancel := context.WithTimeout(ctx, q.timeout)
	defer cancel()
	conn, err := pgconn.ConnectConfig(connecting, p.config.Copy())
	if err != nil {
		return nil, q.cannotConnect(connecting, err)
	}
	conn.Frontend().SetMaxBodyLen(maxRowBytes)
	r := &postgresResult{conn: conn, jsonTypes: map[uint32]bool{pgtype.JSONOID: true, pgtype.JSONBOID: true}}
	if err := conn.Exec(connecting, postgresBegin).Close(); err != nil {
		r.close()
		return nil, q.cannotConnect(connecting, err)
	}
	if err := r.start(ctx, q); err != nil {
		r.close()
		return nil, queryFailed(explainPostgres(err))
	}
	return r, nil
}

type postgresResult struct {
	conn     *pgconn.PgConn
	reader   *pgconn.ResultReader
	fields   []column
	spellers []speller
	// jsonTypes has json, jsonb and the domains over them that have been met.
	jsonTypes map[uint32]bool
	cells     [][]byte
}

func (r *postgresResult) start(ctx context.Context, q *Query) error {
	statement, err := r.conn.Prepare(ctx, "", q.text, nil)
	if err != nil {
		return err
	}
	if len(statement.Fields) == 0 {
		return errNoColumns
	}
	if err := q.checkParams(len(statement.ParamOIDs)); err != nil {
		return err
	}
	known := postgresTypes()
	for _, field := range statement.Fields {
		spell, err := r.spellerOf(ctx, field.DataTypeOID, known)
		if err != nil {
			return err
		}
		r.fields, r.spellers = append(r.fields, column{field.Name, r.jsonTypes[field.DataTypeOID]}), append(r.spellers, spell)
	}
	params := make([][]byte, len(q.params))
	for i, v := range q.params {
		if !v.IsNull() {
			params[i] = record.AppendText([]byte{}, v)
		}
	}
	r.reader = r.conn.ExecParams(ctx, q.text, params, statement.ParamOIDs, nil, nil)
	return nil
}

const postgresTypeQuery = `SELECT t.typbasetype, coalesce(e.oid, 0), coalesce(e.typdelim, ',')
FROM pg_catalog.pg_type t LEFT JOIN pg_catalog.pg_type e ON e.typarray = t.oid WHERE t.oid = $1`

// spellerOf asks the server whether a type that is not yet known is a domain or an array. Any other is text.
func (r *postgresResult) spellerOf(ctx context.Context, oid uint32, known map[uint32]speller) (speller, error) {
	if spell := known[oid]; spell != nil {
		return spell, nil
	}
	found := r.conn.ExecParams(ctx, postgresTypeQuery, [][]byte{strconv.AppendUint(nil, uint64(oid), 10)}, nil, nil, nil).Read()
	if found.Err != nil || len(found.Rows) == 0 {
		return appendText, found.Err
	}
	row := found.Rows[0]
	base, _ := strconv.ParseUint(string(row[0]), 10, 32)
	element, _ := strconv.ParseUint(string(row[1]), 10, 32)
	var spell speller = appendText
	var err error
	switch {
	case base != 0:
		spell, err = r.spellerOf(ctx, uint32(base), known)
		r.jsonTypes[oid] = r.jsonTypes[uint32(base)]
	case element != 0 && len(row[2]) == 1:
		spell, err = r.spellerOf(ctx, uint32(element), known)
		spell = (&postgresArray{element: spell, delimiter: row[2][0]}).append
	}
	known[oid] = spell
	return spell, err
}

func (r *postgresResult) columns() []column { return r.fields }

func (r *postgresResult) next() error {
	if r.reader.NextRow() {
		if r.cells = r.reader.Values(); len(r.cells) != len(r.fields) {
			return errors.New("the server sent a row that does not match the query's columns")
		}
		return nil
	}
	if _, err := r.reader.Close(); err != nil {
		return explainPostgres(err)
	}
	return io.EOF
}

func (r *postgresResult) appendCell(dst []byte, column int) []byte {
	if r.cells[column] == nil {
		return appendNull(dst)
	}
	return r.spellers[column](dst, r.cells[column])
}

// close also cancels a query that is still running, which a server that has no row to send would carry on with.
func (r *postgresResult) close() {
	ctx, cancel := context.WithTimeout(context.Background(), 300*time.Millisecond)
	defer cancel()
	if r.conn.IsBusy() {
		_ = r.conn.CancelRequest(ctx)
	}
	_ = r.conn.Close(ctx) // nothing was written
	select {
	case <-r.conn.CleanupDone():
	case <-ctx.Done():
	}
}

func explainPostgres(err error) error {
	if long, ok := errors.AsType[*pgproto3.ExceededMaxBodyLenErr](err); ok {
		return rowTooLong(long.ActualBodyLen, long.MaxExpectedBodyLen)
	}
	server, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return err
	}
	if server.Position > 0 {
		err = fmt.Errorf("%w, at character %d", err, server.Position)
	}
	for _, more := range []string{server.Detail, server.Hint} {
		if more != "" {
			err = fmt.Errorf("%w; %s", err, more)
		}
	}
	return err
}
