package csv

import (
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// framer writes no column names, since its rows differ in meaning and in length.
type framer struct{ *encoder }

// NewFramer returns the writing path for a file of frames. A frame is a row of its header's values, its records, and a
// row of its footer's values. A bad option is an [*OptionError].
func NewFramer(fields []format.Field, opts WriteOptions) (format.Framer, error) {
	e, err := newEncoder(fields, opts)
	if err != nil {
		return nil, err
	}
	return framer{e}, nil
}

func (f framer) Begin(dst []byte, _ bool) []byte { return f.encoder.Begin(dst, false) }
func (f framer) Empty(dst []byte, _ bool) []byte { return dst }
func (f framer) FrameSeparator() string          { return "" }

func (f framer) OpenFrame(dst []byte, header record.Value) ([]byte, error) {
	return f.section(dst, header)
}

func (f framer) CloseFrame(dst []byte, footer record.Value) ([]byte, error) {
	return f.section(dst, footer)
}

func (f framer) section(dst []byte, section record.Value) ([]byte, error) {
	start := len(dst)
	for _, entry := range section.Map() {
		out, err := f.appendCell(dst, entry.Value, entry.Key)
		if err != nil {
			return dst[:start], err
		}
		dst = append(out, f.delimiter)
	}
	if len(dst) == start {
		return dst, nil
	}
	return f.endLine(dst, start), nil
}
