package segment

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

// largestRecord keeps positions in a chunk within 32 bits.
const largestRecord = 1 << 30

// Config is a format and the options of one source.
type Config struct {
	*Dialect
	// MaxWidth is the value of the dialect's WidthKey, or nil.
	MaxWidth *int
	Encoding string
	Splits   []Split
	Supplied []Supplied
	// NewScanner starts on a file.
	NewScanner func(*File) Scanner
	// Wrapping is set for a format whose files may be cut into lines of one length.
	Wrapping *Wrapping
	// Field is set for a format of lines, whose records are a block, a tag and a value and not a list of elements.
	Field func(text []byte, arena *record.Arena) [3][]byte
}

// input is what all files of one source share.
type input struct {
	Config
	shape format.Shape
	layout
	sections []section
	// charset is what `encoding` names.
	charset Charset
	warned  sync.Once
}

// NewInput returns the chunked reading path of a format.
func NewInput(shape format.Shape, config Config) (format.Input, error) {
	shape.MaxRecordBytes = min(shape.MaxRecordBytes, largestRecord)
	in := &input{Config: config, shape: shape, charset: UTF8}
	var err error
	if config.Encoding != "" {
		if in.charset, _, err = lookup(config.Encoding); err != nil {
			return nil, err
		}
	}
	if err := in.bindColumns(); err != nil {
		return nil, err
	}
	if err := in.bindSections(); err != nil {
		return nil, err
	}
	return in, nil
}

func (in *input) NewDecoder() format.Decoder { return &decoder{input: in} }

func (in *input) Open(r io.Reader, name string) (format.Cutter, error) {
	f := &File{input: in, name: name, given: in.charset, overridden: in.Encoding != "", line: 1, document: -1}
	r, err := f.openText(r)
	if err != nil {
		f.Close()
		return nil, &format.InputError{File: name, Reason: err.Error(), Err: err}
	}
	f.SetSyntax(Syntax{Charset: UTF8})
	f.filler, f.scanner = textio.NewFiller(r, name, in.shape.MaxRecordBytes), in.NewScanner(f)
	in.warned.Do(func() {
		if len(in.missing) > 0 && in.shape.Warn != nil {
			in.shape.Warn(fmt.Sprintf("%s: %s records lack the declared %s, which will be null; they have %s",
				name, in.Name, strings.Join(in.missing, ", "), in.describeColumns()))
		}
	})
	return f, nil
}

// openText returns the bytes to scan, in which each ASCII character is itself.
func (f *File) openText(r io.Reader) (_ io.Reader, err error) {
	if f.raw, err = textio.OpenBytes(r); err != nil {
		return nil, err
	}
	source := bufio.NewReaderSize(f.raw, 16)
	head, err := source.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	switch mark := string(head); {
	case strings.HasPrefix(mark, byteOrderMark):
		f.marked = true
	case strings.HasPrefix(mark, "\xff\xfe"), strings.HasPrefix(mark, "\xfe\xff"), mark == "\x00\x00\xfe\xff":
		f.given, f.overridden = Charset{Name: "UTF-16"}, true
	}
	if f.text, err = textio.Open(source, f.given.label); err != nil {
		return nil, err
	}
	if f.input.Wrapping == nil {
		return f.text, nil
	}
	return f.input.Wrapping.unwrap(f.text)
}
