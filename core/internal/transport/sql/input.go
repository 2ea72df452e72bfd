package sql

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/transport"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/json"
	"github.com/clinker-go/clinker/record"
)

// database is somewhere to send a query.
type database interface {
	// open connects within q.timeout, and starts q in a read-only transaction. When ctx ends, so does any wait.
	open(ctx context.Context, q *Query, maxRowBytes int) (result, error)
}

// result is the rows of a running query.
type result interface {
	columns() []column
	// next moves to the next row, or returns io.EOF.
	next() error
	// appendCell appends a value of that row as JSON on one line.
	appendCell(dst []byte, column int) []byte
	// close drops the connection, without waiting for the rows that are left.
	close()
}

// column is one of a result's.
type column struct {
	name string
	// isJSON says that a value may be an object, which the JSON reader flattens unless the column is declared.
	isJSON bool
}

func rowTooLong(size, limit int) error {
	return fmt.Errorf("a row of %d bytes is over the limit of %d; select less of it, or raise memory.limit", size, limit)
}

var errNoColumns = errors.New("the statement returns no columns; a source needs a query, such as a SELECT")

func (q *Query) checkParams(placeholders int) error {
	if placeholders != len(q.params) {
		return fmt.Errorf("the query has %d placeholder(s), but `params` has %d value(s)", placeholders, len(q.params))
	}
	return nil
}

// cannotConnect describes a failure under a context that holds the timeout.
func (q *Query) cannotConnect(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return fmt.Errorf("cannot connect: timed out after %s (timeout_secs)", q.timeout)
	}
	return fmt.Errorf("cannot connect: %w", err)
}

// NewInput returns the reading path of the query.
func (q *Query) NewInput(shape format.Shape, s *transport.Session) (format.Input, error) {
	lines, err := json.NewInput(shape, json.ReadOptions{Format: "ndjson"})
	return &input{Input: lines, query: q, shape: shape, session: s}, err
}

type input struct {
	format.Input
	query   *Query
	shape   format.Shape
	session *transport.Session
}

func (in *input) Open(_ io.Reader, name string) (format.Cutter, error) {
	ctx, cancel := context.WithCancel(in.session.Context)
	// A row may be only half the size of a file's record, since the driver and lines each hold one more copy of it.
	rows, err := in.query.db.open(ctx, in.query, in.shape.MaxRecordBytes/2)
	if err != nil {
		cancel()
		return nil, in.fail(err)
	}
	lines := &lines{input: in, rows: rows, cancel: cancel}
	var inner format.Cutter
	if err = lines.nameColumns(); err == nil {
		inner, err = in.Input.Open(lines, name)
	}
	if err != nil {
		lines.close()
		return nil, err
	}
	return &cutter{Cutter: inner, lines: lines}, nil
}

func (in *input) fail(err error) error { return in.session.Fail("E222", err.Error(), in.query.secrets) }

// cutter is the JSON reader's, and owns the connection. That reader wraps the errors of lines, and so keeps their code.
type cutter struct {
	format.Cutter
	lines *lines
}

// Header lets an Output fix its columns at once, unless an undeclared JSON column may bring other fields in each row.
func (c *cutter) Header() *format.Header {
	header := &format.Header{}
	for _, given := range c.lines.rows.columns() {
		switch {
		case slices.ContainsFunc(c.lines.shape.Columns, func(declared format.Column) bool { return declared.Name == given.name }):
		case given.isJSON:
			return nil
		default:
			header.Undeclared = append(header.Undeclared, given.name)
		}
	}
	return header
}

func (c *cutter) Close() {
	c.Cutter.Close()
	c.lines.close()
}

// lines reads a result as one JSON object on each line, so a line's number is its row's.
type lines struct {
	*input
	rows   result
	cancel context.CancelFunc
	// keys has, for each column, the text that comes before its value.
	keys  [][]byte
	count int64
	// text[sent:] is what is left of the rows in hand, and err is what follows them.
	text []byte
	sent int
	err  error
}

func (l *lines) close() {
	l.rows.close()
	l.cancel()
}

func (l *lines) nameColumns() error {
	columns := l.rows.columns()
	if len(columns) == 0 {
		return l.fail(errNoColumns)
	}
	before := byte('{')
	for i, c := range columns {
		if slices.ContainsFunc(columns[:i], func(other column) bool { return other.name == c.name }) {
			return l.fail(fmt.Errorf("the query returns two columns called %q; rename one with AS", c.name))
		}
		l.keys, before = append(l.keys, append(record.AppendJSONString([]byte{before}, c.name), ':')), ','
	}
	for _, declared := range l.shape.Columns {
		if !slices.ContainsFunc(columns, func(c column) bool {
			return declared.Name == c.name || c.isJSON && strings.HasPrefix(declared.Name, c.name+".")
		}) {
			l.session.Warn(fmt.Sprintf("the query returns no column %q, so it is null in every record", declared.Name))
		}
	}
	return nil
}

// batchBytes is how much text is made at a time.
const batchBytes = 32 << 10

func (l *lines) Read(p []byte) (int, error) {
	if l.sent == len(l.text) {
		if l.refill(); len(l.text) == 0 {
			return 0, l.err
		}
	}
	n := copy(p, l.text[l.sent:])
	if l.sent += n; l.sent == len(l.text) && l.sent > 32*batchBytes {
		l.text, l.sent = nil, 0 // one huge row must not stay resident
	}
	return n, nil
}

func (l *lines) refill() {
	text := l.text[:0]
	for l.err == nil && len(text) < batchBytes {
		if l.err = l.advance(); l.err == nil {
			for i, key := range l.keys {
				text = l.rows.appendCell(append(text, key...), i)
			}
			text = append(text, '}', '\n')
		}
	}
	l.text, l.sent = text, 0
	l.session.BytesRead.Add(int64(len(text)))
}

func (l *lines) advance() error {
	if l.count > 0 && l.count == l.session.Preview {
		return io.EOF
	}
	switch err := l.rows.next(); {
	case err == nil:
		l.count++
		return nil
	case err == io.EOF:
		return err
	case l.count == 0:
		return l.fail(queryFailed(err))
	default:
		return l.fail(fmt.Errorf("the query failed after %d rows: %w", l.count, err))
	}
}

func queryFailed(err error) error { return fmt.Errorf("the query failed: %w", err) }
