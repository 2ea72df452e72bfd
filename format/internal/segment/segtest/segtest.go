// Package segtest drives the four segment formats in their tests, the way an engine does.
package segtest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// Lineage has the slots of the rows here. Slot 0 holds the undeclared fields, and declared ones start at FirstSlot.
var Lineage = format.Lineage{SectionsSlot: 1, DocumentSlot: 2, FrameSlot: 3, SpellingSlot: 4}

// FirstSlot is the first that is free for a declared column.
const FirstSlot = 5

// Format makes readers and writers with some options.
type Format struct {
	Shape         format.Shape
	NewInput      func(format.Shape) (format.Input, error)
	NewSerializer func([]format.Field, format.Lineage) (format.Serializer, error)
}

// Result is all that came of reading a file.
type Result struct {
	Rows [][]record.Value
	// Records has the filled fields of each row, as in "seg_id=ST e01=850".
	Records []string
	// Bad has the errors of single records, and Err is the one that ended the file.
	Bad         []string
	Err         error
	Broken      error
	BrokenAfter int
}

// Slot returns the text of one slot of each row.
func (r *Result) Slot(slot int) []string {
	var texts []string
	for _, row := range r.Rows {
		texts = append(texts, row[slot].String())
	}
	return texts
}

// Doc returns the text of a section's field for each row.
func (r *Result) Doc(section, field string) []string {
	var texts []string
	for _, row := range r.Rows {
		s, _ := row[Lineage.SectionsSlot].Get(section)
		v, _ := s.Get(field)
		texts = append(texts, v.String())
	}
	return texts
}

// Read reads a file in chunks of several sizes, and requires the same result of each.
func (f Format) Read(t testing.TB, text string) Result {
	t.Helper()
	want := f.read(t, strings.NewReader(text), 64<<10)
	same := func(got Result, how string) {
		t.Helper()
		require.Equal(t, want.summary(), got.summary(), "%s of %q", how, text)
	}
	for _, size := range []int{1, 7, 64, 100} {
		same(f.read(t, strings.NewReader(text), size), fmt.Sprint("chunks of ", size))
	}
	same(f.read(t, iotest.OneByteReader(strings.NewReader(text)), 256), "one byte at a time")
	return want
}

func (r *Result) summary() string {
	return fmt.Sprintf("%q\n%q\n%q\n%q\n%q\n%q\n%v\n%v after %d",
		r.Records, r.Slot(1), r.Slot(2), r.Slot(3), r.Slot(4), r.Bad, r.Err, r.Broken, r.BrokenAfter)
}

func (f Format) read(t testing.TB, r io.Reader, size int) (result Result) {
	shape := f.Shape
	shape.Lineage = Lineage
	input, err := f.NewInput(shape)
	require.NoError(t, err)
	cutter, err := input.Open(r, "in")
	if err != nil {
		return Result{Err: err}
	}
	defer cutter.Close()
	decoder, batch := input.NewDecoder(), record.NewBatch(FirstSlot+len(shape.Columns), 3)
	chunk := format.Chunk{Buffer: make([]byte, size)}
	for result.Err == nil {
		if chunk.Buffer = chunk.Buffer[:size]; !result.next(cutter, &chunk) {
			break
		}
		before, count := len(result.Rows), decoder.Load(&chunk)
		for err = nil; result.Err == nil && !errors.Is(err, io.EOF); {
			batch.Reset()
			err = decoder.Decode(batch)
			result.keep(batch, shape.Columns)
			if bad, ok := errors.AsType[*format.RecordError](err); ok {
				result.Bad = append(result.Bad, bad.Error())
			} else if !errors.Is(err, io.EOF) {
				result.Err = err
			}
		}
		if result.Err == nil {
			require.Len(t, result.Rows, before+count.Records)
		}
		if count.Broken != nil && before+count.BrokenAfter <= len(result.Rows) {
			require.NoError(t, result.Broken, "only the first wrong count is reported")
			result.Broken, result.BrokenAfter = count.Broken, before+count.BrokenAfter
		}
		clear(chunk.Buffer)
	}
	return result
}

func (r *Result) next(cutter format.Cutter, chunk *format.Chunk) bool {
	err := cutter.Next(chunk)
	if !errors.Is(err, io.EOF) {
		r.Err = err
	}
	return err == nil
}

func (r *Result) keep(batch *record.Batch, columns []format.Column) {
	for i := range batch.Len() {
		row := record.Array(batch.Row(i)).Clone().Array()
		var entries []record.Entry
		for _, col := range columns {
			entries = append(entries, record.Entry{Key: col.Name, Value: row[col.Slot]})
		}
		r.Rows, r.Records = append(r.Rows, row), append(r.Records, Describe(append(entries, row[0].Map()...)))
	}
}

// Describe lists the fields that are not null.
func Describe(entries []record.Entry) string {
	var filled []string
	for _, e := range entries {
		if !e.Value.IsNull() {
			filled = append(filled, e.Key+"="+e.Value.String())
		}
	}
	return strings.Join(filled, " ")
}

// Row returns a row of the fields that are given as names and values in turn. A value is text or a [record.Value].
func Row(pairs ...any) []record.Value {
	var entries []record.Entry
	for i := 0; i < len(pairs); i += 2 {
		v, ok := pairs[i+1].(record.Value)
		if !ok {
			v = record.String(fmt.Sprint(pairs[i+1]))
		}
		entries = append(entries, record.Entry{Key: fmt.Sprint(pairs[i]), Value: v})
	}
	row := make([]record.Value, FirstSlot)
	row[0] = record.Map(entries)
	return row
}

// Set returns a row in which one undeclared field has another value.
func Set(row []record.Value, name, value string) []record.Value {
	row = record.Array(row).Clone().Array()
	for i, e := range row[0].Map() {
		if e.Key == name {
			row[0].Map()[i].Value = record.String(value)
		}
	}
	return row
}

// Written is all that came of writing a file.
type Written struct {
	Text string
	// Bad has the errors of single rows by their index, and Err is the one that ended the file.
	Bad map[int]string
	Err error
}

// Write writes rows.
func (f Format) Write(t testing.TB, rows ...[]record.Value) Written {
	t.Helper()
	s, err := f.NewSerializer(f.fields(), Lineage)
	require.NoError(t, err)
	var w Written
	var out []byte
	for i, row := range rows {
		before := string(out)
		out, err = s.Record(out, row)
		if bad, ok := errors.AsType[*format.RecordError](err); ok {
			require.Equal(t, before, string(out), "a bad row must leave nothing")
			if w.Bad == nil {
				w.Bad = map[int]string{}
			}
			w.Bad[i] = bad.Error()
		} else if err != nil {
			return Written{Err: err}
		}
	}
	out, w.Err = s.End(out)
	w.Text = string(out)
	return w
}

func (f Format) fields() []format.Field {
	fields := []format.Field{{Spread: true}}
	for _, col := range f.Shape.Columns {
		fields = append(fields, format.Field{Name: col.Name, Slot: col.Slot})
	}
	return fields
}

// Copy reads a file and writes it again.
func (f Format) Copy(t testing.TB, text string) Written {
	t.Helper()
	r := f.Read(t, text)
	require.NoError(t, r.Err)
	return f.Write(t, r.Rows...)
}

// Says requires an error that has each of the words.
func Says(t testing.TB, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		require.ErrorContains(t, err, word)
	}
}

// Text returns up to six of the pieces, joined.
func Text(r *rand.Rand, pieces ...string) string {
	var b strings.Builder
	for range r.IntN(7) {
		b.WriteString(pieces[r.IntN(len(pieces))])
	}
	return b.String()
}

// CutEverywhere cuts a sound file off at each byte, and requires its records up to there, unchanged. The rest must be
// missed with an error unless whole says that the cut leaves a file. If open is set, the format has no terminator for
// its last record, which may then be shorter.
func (f Format) CutEverywhere(t *testing.T, text string, whole func(rest string) bool, open bool) {
	t.Helper()
	all := f.Read(t, text)
	require.NoError(t, all.Err)
	for n := range len(text) {
		r := f.read(t, strings.NewReader(text[:n]), 64)
		if r.Err == nil {
			require.True(t, whole(text[:n]), "no error for %q", text[:n])
		} else {
			require.ErrorAs(t, r.Err, new(*format.InputError))
		}
		require.LessOrEqual(t, len(r.Records), len(all.Records))
		for i, got := range r.Records {
			if !open || i < len(r.Records)-1 || strings.ContainsAny(text[n-1:n], "\r\n") {
				require.Equal(t, all.Records[i], got, "cut at %d", n)
			}
		}
	}
}

// Fuzz requires that any input gives the same result in any chunks, and that what is read can be handed to the writer.
func (f Format) Fuzz(fuzz *testing.F, seeds ...string) {
	for _, seed := range seeds {
		fuzz.Add(seed)
	}
	fuzz.Fuzz(func(t *testing.T, text string) {
		r := f.Read(t, text)
		if r.Err != nil {
			require.ErrorAs(t, r.Err, new(*format.InputError))
		}
		f.Write(t, r.Rows...)
	})
}

// Bench measures reading on one core into the declared columns, reading with all columns, and writing those.
func (f Format) Bench(b *testing.B, text string, declared ...string) {
	run := func(b *testing.B, shape format.Shape, each func(*record.Batch)) {
		input, err := f.NewInput(shape)
		require.NoError(b, err)
		data, chunk := []byte(text), format.Chunk{Buffer: make([]byte, 256<<10)}
		decoder, batch := input.NewDecoder(), record.NewBatch(FirstSlot+len(declared), 256)
		b.SetBytes(int64(len(data)))
		b.ReportAllocs()
		for b.Loop() {
			cutter, err := input.Open(bytes.NewReader(data), "in")
			for err == nil {
				if err = cutter.Next(&chunk); err != nil {
					break
				}
				for decoder.Load(&chunk); err == nil; each(batch) {
					batch.Reset()
					err = decoder.Decode(batch)
				}
				if errors.Is(err, io.EOF) {
					err = nil
				}
			}
			require.Equal(b, io.EOF, err)
			cutter.Close()
		}
	}
	for i, name := range declared {
		f.Shape.Columns = append(f.Shape.Columns, format.Column{Name: name, Type: record.TypeString, Slot: FirstSlot + i})
	}
	b.Run("read", func(b *testing.B) {
		run(b, format.Shape{Columns: f.Shape.Columns, Unmapped: format.Drop}, func(*record.Batch) {})
	})
	b.Run("widen", func(b *testing.B) { run(b, format.Shape{Columns: f.Shape.Columns}, func(*record.Batch) {}) })
	b.Run("copy", func(b *testing.B) {
		lineage := format.Lineage{SpellingSlot: Lineage.SpellingSlot}
		s, err := f.NewSerializer(f.fields(), lineage)
		require.NoError(b, err)
		var out []byte
		run(b, format.Shape{Columns: f.Shape.Columns, Lineage: lineage}, func(batch *record.Batch) {
			for i := range batch.Len() {
				if out, err = s.Record(out[:0], batch.Row(i)); err != nil {
					b.Fatal(err)
				}
			}
		})
	})
}
