package multirecord

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

// topBytes is how much is read at a time in search of the headers that open a file.
const topBytes = 4 << 10

// chunkState is what a decoder must know of the lines before its chunk, and what the cutter counted in it.
type chunkState struct {
	source *source
	keys   keyring
	count  format.Count
}

// cutter cuts a file, and checks its structure.
type cutter struct {
	input  *input
	source *source
	lexer  lexer
	filler *textio.Filler
	header *format.Header
	arena  record.Arena
	keys   keyring
	// line is the number of the next line, and blank counts the blank ones at the top.
	line  int64
	blank int
	// headers has the first line of each type of header, and trailers the types of trailer so far.
	headers  map[*kind][]byte
	trailers []*kind
	body     int64
	// broken says that a fault of structure was reported already.
	broken bool
	err    error
}

func (in *input) Open(r io.Reader, name string) (format.Cutter, error) {
	s, err := in.open(r, name)
	if err != nil {
		return nil, err
	}
	c := &cutter{
		input: in, source: s, lexer: in.newLexer(), filler: textio.NewFiller(s.reader, name, in.shape.MaxRecordBytes),
		header: in.columns.Header(), keys: make(keyring, in.keys), line: s.line, headers: map[*kind][]byte{},
	}
	if err := c.readTop(); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *cutter) Header() *format.Header { return c.header }

func (c *cutter) Close() {
	_ = c.source.closer.Close() // it only frees memory
	c.filler, c.err = nil, io.EOF
}

func (c *cutter) fill(chunk *format.Chunk) error {
	chunk.Line = c.line
	err := c.filler.Fill(chunk, c.source.splitter)
	if errors.Is(err, errOpenQuote) {
		return c.fault(nil, "%v", err)
	}
	return err
}

// readTop reads the row of names and the headers, and leaves the first line behind them unread.
func (c *cutter) readTop() error {
	chunk := format.Chunk{Buffer: make([]byte, topBytes)}
	var sections []record.Entry
	defer func() { c.header.Sections = c.inOrder(sections) }()
	for titled := c.source.titled; ; {
		if err := c.fill(&chunk); textio.Ended(err) {
			return nil
		} else if err != nil {
			return err
		}
		c.lexer.load(c.source, chunk.Data)
		for data := chunk.Data; len(data) > 0; {
			line, rest, lines := c.lexer.next(data)
			k, _, isData := c.classify(line, &c.blank)
			switch {
			case !isData, k == nil && titled:
			case k == nil || len(k.sections) == 0:
				c.filler.Unread(slices.Clip(data))
				return nil
			default:
				found, err := c.readHeader(k, line)
				if sections = append(sections, found...); err != nil {
					return err
				}
			}
			data, titled, c.line = rest, titled && !isData, c.line+int64(lines)
		}
	}
}

// inOrder returns the Map of sections, in the order in which they were asked for.
func (c *cutter) inOrder(found []record.Entry) record.Value {
	var sections []record.Entry
	for _, s := range c.input.shape.Sections {
		if fields, ok := record.Map(found).Get(s.Name); ok {
			sections = append(sections, record.Entry{Key: s.Name, Value: fields})
		}
	}
	return record.Map(sections)
}

// classify returns a line's tag and type, which is nil if the tag is unknown. It counts a blank line.
func (c *cutter) classify(line []byte, blank *int) (k *kind, tag string, isData bool) {
	if len(line) == 0 {
		return nil, "", false
	}
	if c.arena.Size() > 0 {
		c.arena.Reset()
	}
	tag, class := c.lexer.tag(line, &c.arena)
	if class == blankLine {
		*blank++
	}
	return c.input.kindOf(tag), tag, class == dataLine
}

// readHeader returns the sections that one of the opening headers gives.
func (c *cutter) readHeader(k *kind, line []byte) (sections []record.Entry, err error) {
	texts, damage := c.lexer.cells(line, k, &c.arena)
	if damage != "" {
		return nil, c.fault(nil, "the header %q, for section %q: %s", k.id, k.sections[0].name, damage)
	}
	if c.keys.note(k, texts); c.headers[k] != nil {
		return nil, nil
	}
	c.headers[k] = bytes.Clone(line)
	for _, s := range k.sections {
		fields := make([]record.Entry, len(s.fields))
		for i, f := range s.fields {
			v, err := f.Value(texts[f.field], nil)
			if err != nil {
				return nil, c.fault(nil, "section %q, field %q: %v", s.name, f.Name, err)
			}
			fields[i] = record.Entry{Key: f.Name, Value: v.Clone()}
		}
		sections = append(sections, record.Entry{Key: s.name, Value: record.Map(fields)})
	}
	return sections, nil
}

func (c *cutter) Next(chunk *format.Chunk) error {
	if chunk.Data = nil; c.err != nil {
		return c.err
	}
	state := &chunkState{source: c.source, keys: c.keys.clone(), count: format.Count{Blank: c.blank}}
	chunk.State, c.blank = state, 0
	if c.err = c.fill(chunk); textio.Ended(c.err) {
		c.report(c.missingTrailer(), &state.count)
		if state.count.Broken != nil {
			return nil
		}
	}
	if c.err != nil {
		return c.err
	}
	c.lexer.load(c.source, chunk.Data)
	for data := chunk.Data; len(data) > 0; {
		line, rest, lines := c.lexer.next(data)
		if k, tag, isData := c.classify(line, &state.count.Blank); isData {
			if c.report(c.check(k, tag, line), &state.count); c.err != nil {
				// The rows before the fault are delivered first, as they would be with smaller chunks.
				chunk.Data = chunk.Data[:len(chunk.Data)-len(data)]
				return nil
			}
			if k != nil && k.isBody() {
				c.body++
				state.count.Records++
			}
			if k != nil && len(k.gives) > 0 {
				texts, _ := c.lexer.cells(line, k, &c.arena)
				c.keys.note(k, texts)
			}
		}
		data, c.line = rest, c.line+int64(lines)
	}
	return nil
}

// report ends the file with a fault of structure, or notes the first one if broken files are to be read.
func (c *cutter) report(fault error, count *format.Count) {
	switch {
	case fault == nil || c.broken:
	case c.input.shape.ReadBroken:
		c.broken, count.Broken, count.BrokenAfter = true, fault, count.Records
	default:
		c.err = fault
	}
}

// check returns the fault in a line's standing where it does.
func (c *cutter) check(k *kind, tag string, line []byte) error {
	switch {
	case c.broken:
	case k == nil:
		return c.fault(ErrUnknownTag, "no record type has the tag %.40q (E345); add it to records, whose tags are %s%s",
			tag, c.input.layout.tags(), c.otherCause(line))
	case len(k.counts) > 0:
		return c.checkTrailer(k, line)
	case len(k.sections) == 0 && len(c.trailers) > 0:
		return c.fault(format.ErrStructure, "a %q row follows the trailer %q, which must close the file; "+
			"if several files were joined, read them apart", k.id, c.trailers[0].id)
	case len(k.sections) == 0:
	case c.headers[k] == nil:
		return c.fault(format.ErrStructure, "the header %q comes after other rows; a header must open the file", k.id)
	case !c.sameFields(k, c.headers[k], line):
		return c.fault(format.ErrStructure, "the header %q differs from the one that opens the file; "+
			"if several files were joined, read them apart", k.id)
	}
	return nil
}

// otherCause names the option that may account for a CSV line with an unknown tag, or returns "".
func (c *cutter) otherCause(line []byte) string {
	s, isCSV := c.input.syntax.(*csvSyntax)
	if !isCSV {
		return ""
	}
	for _, delimiter := range []byte(",;\t|") {
		other := *s
		other.delimiter = delimiter
		if tag, _ := other.newLexer().tag(line, &c.arena); c.input.kindOf(tag) != nil {
			return fmt.Sprintf(", or set delimiter: %q, under which the line has the tag %q", string(delimiter), tag)
		}
	}
	if c.body == 0 && len(c.headers) == 0 {
		return ", or set skip_rows if a title stands above the records"
	}
	return ""
}

// sameFields compares two lines as they would be read, so that padding and quotes do not count.
func (c *cutter) sameFields(k *kind, first, line []byte) bool {
	if bytes.Equal(first, line) {
		return true
	}
	// The first line is not among those that the lexer was loaded with.
	other := c.input.newLexer()
	other.load(c.source, first)
	want, _ := other.cells(first, k, &c.arena)
	got, damage := c.lexer.cells(line, k, &c.arena)
	for i, f := range k.fields {
		if f.Trim(want[i]) != f.Trim(got[i]) {
			return false
		}
	}
	return damage == ""
}

func (c *cutter) checkTrailer(k *kind, line []byte) error {
	if !slices.Contains(c.trailers, k) {
		c.trailers = append(c.trailers, k)
	}
	texts, damage := c.lexer.cells(line, k, &c.arena)
	if damage != "" {
		return c.fault(format.ErrStructure, "the count in the trailer %q cannot be read: %s", k.id, damage)
	}
	for _, f := range k.counts {
		switch v, err := f.Value(texts[f.field], &c.arena); {
		case err != nil || !v.IsInt():
			return c.fault(format.ErrStructure, "the count in the trailer %q cannot be read: field %q holds %.40q, "+
				"where a whole number is expected", k.id, f.Name, strings.TrimSpace(texts[f.field]))
		case v.Int() != c.body:
			return c.fault(format.ErrStructure, "the trailer %q gives a count of %d in field %q, but the number of body rows is %d; "+
				"check that the file is whole", k.id, v.Int(), f.Name, c.body)
		}
	}
	return nil
}

func (c *cutter) missingTrailer() error {
	for _, k := range c.input.kinds {
		if len(k.counts) > 0 && !slices.Contains(c.trailers, k) {
			return &format.InputError{File: c.source.name, Err: format.ErrStructure, Reason: fmt.Sprintf(
				"the trailer %q (tag %q) is missing at the end; check that the file is whole", k.id, k.tag)}
		}
	}
	return nil
}

func (c *cutter) fault(cause error, reason string, args ...any) error {
	return &format.InputError{File: c.source.name, Line: c.line, Err: cause, Reason: fmt.Sprintf(reason, args...)}
}
