// Package outfile is everything between an Output's encoded records and its files: path templates, if_exists,
// splitting, one file per input file, compression, standard output, previews and sidecars.
//
// A [Writer] deals records to lanes, one for each filled path. A lane is a sequence of parts (one, unless the Output
// is split), and a part is one complete document, buffered on its way to a file of the run's [publish.Set].
// Errors are *fault.Error and name the Output.
package outfile

import (
	"io"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/fault"
)

// IfExists says what to do when a file is already there.
type IfExists uint8

// The values of if_exists.
const (
	Overwrite IfExists = iota
	Refuse
	UniqueSuffix
)

// Options describes one Output.
type Options struct {
	Name        string    // the node's
	Path        *Template // "-" is standard output
	Values      Values
	Split       *Split // nil for none
	IfExists    IfExists
	Force       bool // makes Refuse overwrite
	SuffixWidth int  // unique_suffix_width
	NoHeader    bool // include_header: false
	WriteMeta   bool
	// Inputs, which is optional, lists the files that may feed a per-file Output, so that Open can lock their paths.
	// Other paths are locked when they get their first record.
	Inputs []SourceFile
	// CheckPath, if set, may refuse a filled path. It sees every path before anything is done to it.
	CheckPath func(path string) error
	Stdout    io.Writer // needed if Path is "-"
	// Preview, if set, gets the bytes of one unsplit, uncompressed file. No file is touched, and the Set may be nil.
	Preview io.Writer
	Budget  *Budget // shared by the Outputs of a run; nil gives this one its own
	Warn    func(message string)
}

// SourceFile is the input file that a record came from.
type SourceFile struct {
	Path string // cleaned, and relative to the pipeline's folder
}

// Validate makes the refusals that need no filesystem, for the planner. Open makes them too.
func (o *Options) Validate() error {
	if err := o.validate(); err != nil {
		return fault.From(err, fault.Refused).In(o.Name)
	}
	return nil
}

func (o *Options) validate() error {
	if o.SuffixWidth < 0 || o.SuffixWidth > 255 {
		return refusal("unique_suffix_width is %d, but must be from 0 to 255", o.SuffixWidth)
	}
	if o.Path.Stdout() {
		return o.checkStream("standard output")
	}
	if o.Split != nil {
		if err := o.Split.Validate(); err != nil {
			return err
		}
	}
	return o.Path.CheckSources(o.Values.Sources)
}

// checkStream refuses what a destination that is not a regular file cannot have.
func (o *Options) checkStream(what string) error {
	switch {
	case o.Split != nil:
		return refusal("split cannot be used with %s", what).Helpf("remove split, or write to a file")
	case o.WriteMeta:
		return refusal("write_meta cannot be used with %s", what).Helpf("remove write_meta, or write to a file")
	}
	return nil
}

func refusal(format string, args ...any) *fault.Error {
	return fault.New(fault.Refused, "E000", format, args...)
}

const (
	// bufferBytes is the most that one file gathers before a write.
	bufferBytes = 64 << 10
	// fanOutBytes is the buffer memory that a run's per-file Outputs share.
	fanOutBytes = 4 << 20
	// maxOpenFiles is how many Outputs keep a file open between writes. Each keeps at most one.
	maxOpenFiles = 16
	// entryBytes estimates what is remembered of each file, here and in the Set, besides copies of its path.
	entryBytes = 640
)

// Budget bounds the open files and the fan-out buffers of all Outputs that share it. The zero value is ready,
// and it is safe for concurrent use. It never changes what is written.
type Budget struct {
	open    atomic.Int32
	fanOuts atomic.Int32
}

func (b *Budget) takeFile() bool {
	if b.open.Add(1) <= maxOpenFiles {
		return true
	}
	b.open.Add(-1)
	return false
}

// bufferShare is the buffer memory that one Output may hold.
func (b *Budget) bufferShare() int {
	return max(fanOutBytes/max(int(b.fanOuts.Load()), 1), 2*bufferBytes)
}
