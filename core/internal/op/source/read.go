package source

import (
	"errors"
	"io"
	"log/slog"
	"slices"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/core/internal/transport"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/hl7"
	"github.com/clinker-go/clinker/format/multirecord"
	"github.com/clinker-go/clinker/record"
)

func (r *read) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	port := step.Outputs[0]
	shape := r.shape
	shape.Columns = slices.Clone(shape.Columns)
	for i, c := range shape.Columns {
		shape.Columns[i].Unused = !port.IsLive(c.Slot)
	}
	if shape.Unmapped == format.Widen && !port.IsLive(plan.WidenedSlot) {
		shape.Unmapped = format.Drop
	}
	if r.catalog != nil {
		shape.Sections = r.catalog.wanted()
	}
	for _, slot := range []*int{&shape.Lineage.SectionsSlot, &shape.Lineage.DocumentSlot, &shape.Lineage.FrameSlot, &shape.Lineage.SpellingSlot} {
		if !port.IsLive(*slot) {
			*slot = 0
		}
	}
	shape.MaxRecordBytes = int(min(format.DefaultMaxRecordBytes, max(run.Memory.MaxItem(), 1<<20)))
	s := &reading{read: r, run: run, port: port, state: run.Sources[r.source.Index], quiet: shape, turn: run.NewTurn(), file: -1}
	shape.Warn = func(message string) { run.Warnf("source %q: %s", step.Node.Name, message) }
	s.widens, s.state.Undeclared = shape.Unmapped == format.Widen, s.undeclared
	var err error
	if s.input, err = s.newInput(shape); err != nil {
		return nil, err
	}
	if len(shape.Sections) > 0 {
		s.state.Sections = make([]record.Value, len(r.source.Files))
	}
	if r.source.ListsDocuments && shape.Lineage.DocumentSlot != 0 {
		s.state.Levels = spool.New(run.Spill(1), step.Node.Name, memory.Buffer)
		run.Keep(step, s.state.Levels)
	}
	s.holder = run.Memory.Register(step.Node.Name, memory.InFlight, nil)
	return s, nil
}

// reading is a Source in one run, and the head that cuts its files one after another.
type reading struct {
	flow.Base
	*read
	run    *flow.Run
	port   *plan.Port
	state  *flow.SourceState
	input  format.Input
	quiet  format.Shape // for looking at a file's header without warnings
	widens bool
	holder *memory.Holder
	turn   *flow.Turn // in which chunks get their row numbers
	blank  atomic.Int64
	first  atomic.Pointer[format.Header]

	file   int
	stream io.ReadCloser
	cutter format.Cutter
}

func (s *reading) Drain() (flow.Head, error) { return s, nil }

func (s *reading) Close() {
	s.closeFile()
	s.holder.Close()
	if n := s.blank.Load(); n > 0 {
		s.run.Logf(slog.LevelInfo, "source %q: skipped %d blank rows", s.source.Node.Name, n)
	}
}

// cut fills a chunk from the file in hand, or from the next that has records.
func (s *reading) cut(chunk *format.Chunk) error {
	for {
		if s.previewed() {
			return io.EOF
		}
		if s.cutter == nil {
			if s.file+1 == len(s.source.Files) {
				return io.EOF
			}
			s.file++
			if err := s.openFile(&s.source.Files[s.file]); err != nil {
				return s.fatal(err)
			}
		}
		if err := s.cutter.Next(chunk); err != io.EOF {
			return s.fatal(err)
		}
		s.closeFile()
	}
}

// limit returns the most records to read, or -1.
func (s *reading) limit() int64 {
	if s.run.Preview == nil || s.source.InitOnly {
		return -1
	}
	return s.run.Preview.Records
}

func (s *reading) previewed() bool { return s.state.Rows() == s.limit() }

func (s *reading) openFile(file *discover.File) (err error) {
	if s.remote != nil {
		s.stream = transport.NoFile
	} else if s.stream, err = s.openScanned(file); err != nil {
		return err
	}
	if s.cutter, err = s.input.Open(counting{s.stream, &s.state.BytesRead}, file.Name); err != nil {
		return err
	}
	s.state.Opened = s.file + 1
	header := s.cutter.Header()
	if header == nil {
		return nil
	}
	if s.state.Sections != nil {
		if err := s.keepSections(header.Sections); err != nil {
			return err
		}
	}
	s.first.CompareAndSwap(nil, header)
	for _, name := range header.Missing {
		if !slices.Contains(s.first.Load().Missing, name) {
			return fault.New(fault.IO, "E217", "%s has no column %q, which the source's first file has", file.Name, name).
				Helpf("add the column to that file, or leave the file out with `exclude`")
		}
	}
	return nil
}

func (s *reading) closeFile() {
	if s.cutter != nil {
		s.cutter.Close()
	}
	if s.stream != nil {
		_ = s.stream.Close() // it was only read
	}
	s.cutter, s.stream = nil, nil
}

// fatal gives an error from reading its exit code.
func (s *reading) fatal(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, hl7.ErrNoFileHeader):
		return fault.From(err, fault.Refused)
	case errors.Is(err, multirecord.ErrUnknownTag):
		return fault.New(fault.IO, "E345", "%w", err)
	case errors.Is(err, format.ErrDayFirst):
		return fault.From(err, fault.Data)
	case errors.Is(err, format.ErrRecordTooLong) && s.quiet.MaxRecordBytes < format.DefaultMaxRecordBytes:
		return fault.New(fault.Refused, "E310", "%w", err).Helpf("a record may take a sixth of memory.limit, up to 64 MiB; raise the limit if the record is real")
	}
	return fault.From(err, fault.IO)
}

// mostPeeked is the most files whose headers are read ahead of time. Beyond that, letting rows wait costs less.
const mostPeeked = 64

// undeclared implements [flow.SourceState.Undeclared].
func (s *reading) undeclared() (names []string, uniform bool) {
	files := s.source.Files
	if first := s.first.Load(); first != nil && len(files) == 1 {
		return first.Undeclared, true
	}
	if s.remote != nil {
		return nil, false
	}
	input, err := s.reader.NewInput(s.format, s.quiet)
	if err != nil || len(files) > mostPeeked || s.cfg.Type != "csv" || slices.ContainsFunc(files, isStdin) {
		return nil, false
	}
	for i := range files {
		header := s.peek(input, &files[i])
		if header == nil || i > 0 && !slices.Equal(names, header.Undeclared) {
			return nil, false
		}
		names = header.Undeclared
	}
	return names, len(files) > 0
}

// peek leaves it to the real reading to report a file that is bad.
func (s *reading) peek(input format.Input, file *discover.File) *format.Header {
	stream, err := s.run.OpenInput(file)
	if err != nil {
		return nil
	}
	defer func() { _ = stream.Close() }()
	cutter, err := input.Open(stream, file.Name)
	if err != nil {
		return nil
	}
	defer cutter.Close()
	return cutter.Header()
}

type counting struct {
	io.Reader
	bytes *atomic.Int64
}

func (c counting) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.bytes.Add(int64(n))
	return n, err
}
