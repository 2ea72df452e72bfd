package segment

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

// A Scanner checks the envelopes of one file, and tells its [File] what it finds.
type Scanner interface {
	// Scan takes what it can from the start of data, and returns its length. The next call starts behind that. If it
	// was 0, the first seen bytes of that call are the data of this one. If final is set, Scan takes all or fails.
	Scan(data []byte, seen int, final bool) (int, error)
	// End is called at the end of the input.
	End() error
}

// cut is what a chunk holds.
type cut struct {
	file string
	// buffer is the start of the chunk's memory. When that comes back, nobody uses the cut any more.
	buffer *byte
	spans  []span
	runs   []run
	arena  record.Arena

	broken      error
	brokenAfter int
}

// span is where a record lies in its chunk.
type span struct{ start, end int32 }

// run is a series of records with no header or trailer between them.
type run struct {
	// first is the index of its first record in the chunk, and number is that segment's in the file.
	first           int
	number          int64
	syntax          Syntax
	reference, kind record.Value
	sections        record.Value
	document, frame int64
}

// File cuts one file into chunks, and keeps track of what is open in it.
type File struct {
	// Syntax is the one in force, and Number counts the segments up to the one in hand.
	Syntax Syntax
	Number int64

	input *input
	name  string
	// raw is the file decompressed, and text is that without a byte-order mark.
	raw, text io.ReadCloser
	filler    *textio.Filler
	scanner   Scanner
	err       error
	// given is the character set that overrides the file's own, if overridden. marked says that it has a UTF-8 mark.
	given              Charset
	overridden, marked bool

	cut *cut
	// inRun says that the next record belongs to the last run.
	inRun bool
	// records and line count up to the start of the chunk in hand, and lastSpans and lastRuns size the next one.
	records, line       int64
	lastSpans, lastRuns int
	broken              bool

	levels          [3]level
	reference, kind []byte
	header          header
	// document is that of the file itself, as in a level.
	document int64
}

// Next implements [format.Cutter].
func (f *File) Next(c *format.Chunk) error {
	old, _ := c.State.(*cut)
	if old != nil && len(c.Buffer) > 0 && old.buffer == &c.Buffer[0] {
		old.arena.Reset()
		old.spans, old.runs, old.broken, old.brokenAfter = old.spans[:0], old.runs[:0], nil, 0
		f.cut = old
	} else {
		f.cut = &cut{spans: make([]span, 0, f.lastSpans+f.lastSpans/8), runs: make([]run, 0, f.lastRuns+f.lastRuns/8)}
	}
	f.cut.file, f.inRun = f.name, false
	for f.err == nil {
		c.Line = f.line
		switch err := f.filler.Fill(c, f); {
		case errors.Is(err, io.EOF):
			if f.err = f.scanner.End(); f.err == nil {
				f.err = io.EOF
			}
		case err != nil:
			f.err = f.placeReadError(err)
		default:
			f.line += int64(bytes.Count(c.Data, []byte("\n")))
		}
		if len(f.cut.spans) > 0 || f.cut.broken != nil {
			f.lastSpans, f.lastRuns = len(f.cut.spans), len(f.cut.runs)
			f.records += int64(f.lastSpans)
			f.cut.buffer, c.State = &c.Buffer[0], f.cut
			return nil
		}
	}
	return f.err
}

// Split implements [textio.Splitter]. It holds a fault back, so that the records before it come out first.
func (f *File) Split(data []byte, seen int, final bool) (int, error) {
	n, err := f.scanner.Scan(data, seen, final)
	if err != nil {
		f.err, n = err, len(data)
	}
	return n, nil
}

func (f *File) placeReadError(err error) error {
	if e, ok := errors.AsType[*format.InputError](err); ok && e.Line != 0 && f.input.Field == nil {
		e.Line, e.Reason = 0, fmt.Sprintf("segment %d%s: %s", f.Number+1, f.input.within(string(f.reference)), e.Reason)
	}
	return err
}

// Close implements [format.Cutter].
func (f *File) Close() {
	for _, r := range [...]io.ReadCloser{f.text, f.raw} {
		if r != nil {
			_ = r.Close()
		}
	}
}

// Overridden reports whether the character set that the file declares does not count.
func (f *File) Overridden() bool { return f.overridden }

// SetSyntax puts s in force, in the character set that overrides the file's own if there is one.
func (f *File) SetSyntax(s Syntax) {
	if f.overridden {
		s.Charset, s.PreferUTF8 = f.given, false
	}
	// An editor that adds a mark saves UTF-8 whatever the file declares, but a mark may also be mere filler.
	s.PreferUTF8 = s.PreferUTF8 || f.marked
	f.Syntax, f.inRun = s, false
}

// SetMessage gives the reference and type of the records to come.
func (f *File) SetMessage(reference, kind string) {
	f.reference, f.kind, f.inRun = append(f.reference[:0], reference...), append(f.kind[:0], kind...), false
}

// Add makes a record of the segment in hand, which lies at these places in the data being scanned.
func (f *File) Add(start, end int) {
	if !f.inRun {
		f.startRun()
	}
	f.cut.spans = append(f.cut.spans, span{int32(start), int32(end)}) //nolint:gosec // chunks are under 2 GiB
}

func (f *File) startRun() {
	c := f.cut
	r := run{first: len(c.spans), number: f.Number, syntax: f.Syntax}
	if len(f.reference) > 0 {
		r.reference = c.arena.Text(f.reference)
	}
	if len(f.kind) > 0 {
		r.kind = c.arena.Text(f.kind)
	}
	r.sections, r.document, r.frame = f.standing()
	c.runs, f.inRun = append(c.runs, r), true
}

// Fault returns the error for the segment in hand, which has this tag.
func (f *File) Fault(tag, reason string, args ...any) *format.InputError {
	place := f.input.describe(f.Number, tag, string(f.reference))
	return &format.InputError{File: f.name, Reason: place + fmt.Sprintf(reason, args...)}
}

// FaultAfter returns an error that has no segment of its own. It stands behind the given part of the data being scanned.
func (f *File) FaultAfter(scanned []byte, reason string) *format.InputError {
	e := &format.InputError{File: f.name, Reason: reason}
	if f.input.Field != nil {
		e.Line = f.line + int64(bytes.Count(scanned, []byte("\n")))
	}
	return e
}

func (d *Dialect) describe(number int64, tag, reference string) string {
	return fmt.Sprintf("segment %d (%s)%s: ", number, Quote(tag), d.within(reference))
}

func (d *Dialect) within(reference string) string {
	if reference == "" {
		return ""
	}
	return " in " + d.Message + " " + Quote(reference)
}

// Warn reports something doubtful in the file that is no fault.
func (f *File) Warn(message string, args ...any) {
	if warn := f.input.shape.Warn; warn != nil {
		warn(f.name + ": " + fmt.Sprintf(message, args...))
	}
}
