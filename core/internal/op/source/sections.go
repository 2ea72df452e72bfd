package source

import (
	"cmp"
	"errors"
	"io"
	"io/fs"

	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// openScanned opens a file, after a pass for its sections if those may lie anywhere in it.
func (s *reading) openScanned(file *discover.File) (io.ReadCloser, error) {
	stream, err := s.run.OpenInput(file)
	scanner, scans := s.input.(format.SectionScanner)
	if err != nil || !scans || len(s.quiet.Sections) == 0 {
		return stream, err
	}
	defer func() { _ = stream.Close() }()
	if isStdin(*file) {
		return s.scanPipe(scanner, stream, file.Name)
	}
	before := describe(stream)
	sections, err := scanner.ScanSections(stream, file.Name)
	if err = cmp.Or(err, s.keepSections(sections)); err != nil {
		return nil, err
	}
	again, err := s.run.OpenInput(file)
	if err != nil {
		return nil, err
	}
	return &unchanged{ReadCloser: again, name: file.Name, before: before}, nil
}

func (s *reading) keepSections(sections record.Value) error {
	if sections.IsNull() {
		return nil
	}
	// They are held as values, which take a few times the bytes of their encoding.
	size := 3 * int64(len(rowcodec.AppendValue(nil, sections)))
	if size > s.run.Memory.PinLimit() {
		return s.run.Memory.TooLarge(s.source.Node.Name, "the sections of one file", size)
	}
	s.state.Sections[s.file] = sections
	s.run.Hold(size)
	return nil
}

// version is what tells that a file has changed.
type version struct{ size, modified int64 }

func describe(stream io.Reader) version {
	if file, ok := stream.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := file.Stat(); err == nil {
			return version{info.Size(), info.ModTime().UnixNano()}
		}
	}
	return version{}
}

// unchanged is the second pass over a file, which fails at its end if the file is no longer the one that was scanned.
type unchanged struct {
	io.ReadCloser
	name   string
	before version
}

func (u *unchanged) Read(p []byte) (int, error) {
	n, err := u.ReadCloser.Read(p)
	if err == io.EOF && describe(u.ReadCloser) != u.before {
		return n, fault.New(fault.IO, "", "%s changed between the pass for its sections and the pass for its records", u.name).
			Helpf("run again once the file is complete, or stage it")
	}
	return n, err
}

// scanPipe keeps what it reads of a pipe, and returns that for the second pass.
func (s *reading) scanPipe(scanner format.SectionScanner, pipe io.Reader, name string) (io.ReadCloser, error) {
	kept := &replay{blocks: spool.New(s.run.Spill(1), s.source.Node.Name, memory.Buffer), relieve: s.run.Memory.Relieve}
	sections, err := scanner.ScanSections(io.TeeReader(pipe, kept), name)
	if err == nil {
		_, err = io.Copy(kept, pipe)
	}
	if err = cmp.Or(err, s.keepSections(sections)); err != nil {
		return nil, errors.Join(err, kept.Close())
	}
	kept.reader, kept.buffer = kept.blocks.NewReader(), kept.blocks.NewBuffer()
	return kept, nil
}

// replay is bytes that are written once, and then read once.
type replay struct {
	blocks  *spool.Spool
	relieve func(worker int) error
	reader  *spool.Reader
	buffer  *spill.Buffer
	rest    []byte
}

func (r *replay) Write(p []byte) (int, error) {
	if len(p) > 0 {
		r.blocks.Append(p)
	}
	return len(p), r.relieve(0)
}

func (r *replay) Read(p []byte) (n int, err error) {
	if len(r.rest) == 0 {
		r.rest, err = r.reader.Next(r.buffer)
	}
	n = copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, err
}

func (r *replay) Close() error {
	r.blocks.Close()
	return nil
}
