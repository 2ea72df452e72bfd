// Package sample works out how to read a file that has no schema, and writes a first pipeline for it.
//
// The file's outline (its delimiter and header, or the path to its records) is guessed from its first megabytes. The
// records then come from the same readers that a run uses, so what fits the sample also fits the run. A column gets a
// type only if every value seen has that type and would lose nothing by it. Whatever stays open becomes a comment.
package sample

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// The size of a sample.
const (
	headBytes  = 4 << 20
	maxBytes   = 64 << 20
	maxRecords = 250_000
	// maxColumns keeps a file whose keys are data from giving an endless schema. Undeclared fields still pass through.
	maxColumns = 2000
)

// Opener starts reading a file from its first byte.
type Opener func() (io.ReadCloser, error)

// Findings is what a sample tells about a file.
type Findings struct {
	// Format is the Source's type.
	Format  string
	Options []Option
	Columns []Column
	// Doubts are what could not be settled about the file as a whole.
	Doubts []string

	tally
	// lines says that the file is NDJSON.
	lines bool
}

// Option is an entry of the Source's options. Its Value is YAML.
type Option struct{ Key, Value, Comment string }

// Column is an entry of the Source's schema.
type Column struct {
	Name            string
	Type            record.Type
	Format, Comment string
}

func (f *Findings) set(key, value, comment string) {
	f.Options = append(f.Options, Option{key, value, comment})
}

// Take samples a file.
func Take(open Opener) (*Findings, error) {
	f := &Findings{}
	file, err := f.findEncoding(open)
	if err != nil {
		return nil, err
	}
	switch start := bytes.TrimLeft(file.head, " \t\r\n"); {
	case len(start) == 0:
		return nil, errors.New("it is empty")
	case jsonStart.Match(start[:min(len(start), 256)]):
		err = f.takeJSON(file)
	case xmlStart().Match(start[:min(len(start), 256)]):
		err = f.takeXML(file)
	default:
		err = f.takeCSV(file)
	}
	if err == nil && len(f.Columns) == 0 {
		err = errors.New("it has no record with a field")
		if f.firstBad != nil {
			err = f.firstBad
		}
	}
	if err != nil {
		return nil, err
	}
	if len(f.Columns) > maxColumns {
		f.Columns = f.Columns[:maxColumns]
		f.Doubts = append(f.Doubts, fmt.Sprintf("Only the first %d fields are declared. The others pass through as they are.", maxColumns))
	}
	return f, nil
}

// tally is how one reading of the sample went.
type tally struct {
	records, bad int
	firstBad     *format.RecordError
	// partial says that the file goes on behind the sample.
	partial bool
}

type reader interface {
	Read() (record.Record, error)
}

// each passes the sample's records to visit, with the error of those that are bad.
func (f *file) each(newReader func(io.Reader) reader, visit func(record.Record, *format.RecordError)) (partial bool, err error) {
	r, err := f.open()
	if err != nil {
		return false, err
	}
	defer func() { _ = r.Close() }() // it was only read
	counted := &counter{Reader: r}
	records := newReader(counted)
	for n := 0; ; n++ {
		rec, err := records.Read()
		bad, isBad := errors.AsType[*format.RecordError](err)
		switch {
		case errors.Is(err, io.EOF):
			return false, nil
		case err != nil && !isBad:
			return false, err
		case n == maxRecords || n > 0 && counted.bytes > maxBytes:
			return true, nil
		}
		visit(rec, bad)
	}
}

type counter struct {
	io.Reader
	bytes int
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.bytes += n
	return n, err
}

// count notes a record, and reports whether it is good.
func (t *tally) count(bad *format.RecordError) bool {
	if t.records++; bad == nil {
		return true
	}
	if t.bad++; t.firstBad == nil {
		t.firstBad = bad
	}
	return false
}
