package deadletter

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/clinker-go/clinker/core/internal/correlate"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/publish"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/uuid"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/csv"
	"github.com/clinker-go/clinker/record"
)

var headerColumns = [...]string{
	"id", "timestamp", "source_file", "source_name", "source_row", "triggering_field", "triggering_value",
	"error_category", "error_detail", "stage", "route", "trigger",
}

const (
	// MergedSource stands for the Source, or its file, of a row that has no single one.
	MergedSource = "<merged>"
	maxLogged    = 100
	flushBytes   = 64 << 10
)

// each visits the entries in order, until visit reports false.
func (c *Collector) each(visit func(e *entry, cells []byte) (bool, error)) error {
	sorted, err := c.ordered.Finish()
	if err != nil {
		return err
	}
	var e entry
	var group, reason []byte
	cursor := sorted.Cursor()
	for cursor.Next() {
		cells := e.decode(cursor.Payload())
		if !bytes.Equal(e.group, group) {
			group, reason = append(group[:0], e.group...), reason[:0]
			if e.trigger {
				reason = append(append(reason, ": "...), e.detail...)
			}
		}
		if !e.trigger && e.stage == correlate.Account {
			e.detail = "its correlation group failed" + string(reason) + e.detail
		} else if e.stage == documentStage {
			e.detail = "its file was rejected" + string(reason)
		}
		if more, err := visit(&e, cells); !more || err != nil {
			return err
		}
	}
	return cursor.Err()
}

// Reserve locks the files' paths, before any input is read.
func (c *Collector) Reserve() error {
	for _, path := range c.settings.Paths() {
		if _, err := c.run.Files.Reserve(path); err != nil {
			return err
		}
	}
	return nil
}

type file struct {
	path    string
	columns []int
	encoder format.Encoder
	out     *publish.File
	buffer  []byte
}

func (c *Collector) write() error {
	main := &file{path: c.settings.Path}
	for i := range c.columns {
		main.columns = append(main.columns, i)
	}
	files := []*file{main}
	bySource := make([]*file, len(c.sources))
	for i, source := range c.settings.Sources {
		if bySource[i] = main; source.Path != "" {
			bySource[i] = &file{path: source.Path, columns: c.sources[i].columns}
			files = append(files, bySource[i])
		}
	}
	unfiled := map[string]int64{}
	logged := 0
	line := lineBuilder{run: c.run, row: make([]record.Value, len(headerColumns)+len(c.columns))}
	err := c.each(func(e *entry, cells []byte) (bool, error) {
		f := main
		if !e.origin.Is(plan.Merged) {
			f = bySource[e.origin.Source()]
		}
		if f.path != "" && c.run.Preview == nil {
			return true, c.append(f, line.build(e, cells))
		}
		unfiled[intern(e.category)]++
		if logged++; logged <= maxLogged {
			c.run.Warnf("dead letter: %s", c.describe(e))
		}
		return true, nil
	})
	for _, f := range files {
		err = cmp.Or(err, c.finishFile(f))
	}
	if err == nil && logged > 0 {
		c.summarize(unfiled)
	}
	return err
}

func (c *Collector) summarize(counts map[string]int64) {
	var parts []string
	for _, category := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%d %s", counts[category], category))
	}
	why := "set error_handling.dlq.path to keep them"
	if c.run.Preview != nil {
		why = "a preview writes no file"
	}
	c.run.Warnf("dead letters that went to no file: %s; %s", strings.Join(parts, ", "), why)
}

func (c *Collector) append(f *file, row []record.Value) (err error) {
	if f.out == nil {
		var fields []format.Field
		for slot, name := range headerColumns {
			if c.settings.WithReason || !strings.HasPrefix(name, "error_") {
				fields = append(fields, format.Field{Name: "_cxl_dlq_" + name, Slot: slot})
			}
		}
		for _, column := range f.columns {
			fields = append(fields, format.Field{Name: c.columns[column], Slot: len(headerColumns) + column})
		}
		if f.encoder, err = csv.NewEncoder(fields, csv.WriteOptions{Excel: c.settings.Excel}); err != nil {
			return err
		}
		if f.out, err = c.run.Files.Create(f.path); err != nil {
			return err
		}
		f.buffer = f.encoder.Begin(nil, true)
	}
	if f.buffer, err = f.encoder.Record(f.buffer, row); err != nil || len(f.buffer) < flushBytes {
		return err
	}
	return f.flush()
}

// flush keeps no descriptor, since every Source may have a file of its own.
func (f *file) flush() error {
	_, err := f.out.Write(f.buffer)
	f.buffer = f.buffer[:0]
	return cmp.Or(err, f.out.Suspend())
}

func (c *Collector) finishFile(f *file) error {
	if f.out != nil {
		return cmp.Or(f.flush(), f.out.Close())
	}
	if f.path != "" && c.run.Preview == nil {
		if info, err := os.Stat(f.path); err == nil && info.Mode().IsRegular() {
			c.run.Warnf("%s is from an earlier run: this one has no dead letters for it", f.path)
		}
	}
	return nil
}

// lineBuilder lays an entry out as a row of the main file.
type lineBuilder struct {
	run       *flow.Run
	row       []record.Value
	id, stamp []byte
	stamped   time.Time
}

func (b *lineBuilder) build(e *entry, cells []byte) []record.Value {
	now := time.Now()
	if now.Sub(b.stamped) > time.Millisecond {
		b.stamped, b.stamp = now, now.UTC().AppendFormat(b.stamp[:0], "2006-01-02T15:04:05.000000000+00:00")
	}
	b.id = uuid.Append(b.id[:0], now)
	var file, route string
	var number record.Value
	source := b.run.Sources[e.origin.Source()].Node.Name
	if e.origin.Row() > 0 {
		file, number = b.run.File(e.origin).Name, record.Int(e.origin.Row())
	}
	if e.file > 0 {
		file = b.run.Sources[e.origin.Source()].Files[e.file-1].Name
	}
	if e.origin.Is(plan.Merged) {
		source = MergedSource
	}
	if e.trigger && e.stage != correlate.Account {
		route = b.run.Plan.Routes[e.origin.Route()]
	}
	clear(b.row)
	copy(b.row, []record.Value{
		record.View(b.id), record.View(b.stamp), record.String(file), record.String(source), number,
		printable(e.field), printable(e.value), record.String(e.category), printable(e.detail),
		record.String(e.stage), record.String(route), record.Bool(e.trigger),
	})
	for len(cells) > 0 {
		column, size := binary.Uvarint(cells)
		var v record.Value
		switch v, cells = rowcodec.DecodeValue(cells[size:], nil); v.Kind() {
		case record.KindArray, record.KindMap:
			v = record.String(asText(v))
		case record.KindString:
			v = printable(v.Str())
		}
		b.row[len(headerColumns)+int(column)] = v
	}
	return b.row
}

// printable keeps the file valid UTF-8, whatever bytes a malformed record held, by spelling those that are not as \xNN.
func printable(text string) record.Value {
	if utf8.ValidString(text) {
		return record.String(text)
	}
	var out []byte
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			out = fmt.Appendf(out, `\x%02X`, text[0])
		} else {
			out = append(out, text[:size]...)
		}
		text = text[size:]
	}
	return record.View(out)
}
