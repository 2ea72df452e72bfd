package json

import (
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// framer lays out frames as its encoder would lay out records.
type framer struct{ *encoder }

// NewFramer is [NewEncoder] for a file of frames, each of the form {"header":{…},"body":[…],"footer":{…}}.
// Null fields of a header or footer are always left out.
func NewFramer(fields []format.Field, opts WriteOptions) (format.Framer, error) {
	e, err := newEncoder(fields, opts)
	if err != nil {
		return nil, err
	}
	return framer{e}, nil
}

func (f framer) Separator() string { return "," }

func (f framer) FrameSeparator() string { return f.encoder.Separator() }

func (f framer) OpenFrame(dst []byte, header record.Value) ([]byte, error) {
	if header.IsNull() {
		return append(dst, `{"body":[`...), nil
	}
	out, err := f.appendSection(append(dst, `{"header":`...), header)
	if err != nil {
		return dst, err
	}
	return append(out, `,"body":[`...), nil
}

func (f framer) CloseFrame(dst []byte, footer record.Value) ([]byte, error) {
	out := append(dst, ']')
	if !footer.IsNull() {
		var err error
		if out, err = f.appendSection(append(out, `,"footer":`...), footer); err != nil {
			return dst, err
		}
	}
	if out = append(out, '}'); !f.array {
		out = append(out, '\n')
	}
	return out, nil
}

func (f framer) appendSection(dst []byte, fields record.Value) ([]byte, error) {
	out, err := f.appendEntries(dst, fields.Map(), false, nil)
	if err != nil {
		return nil, err
	}
	return f.closeObject(out, len(dst)), nil
}
