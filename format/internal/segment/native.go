package segment

import (
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// Native returns a serializer that gives the final bytes of a character set. That is s itself, unless the set does
// not extend ASCII, as EBCDIC does not.
func (c *Charset) Native(s format.Serializer) format.Serializer {
	if c.table == nil || c.table.native == nil {
		return s
	}
	return translated{s, c.table.native}
}

type translated struct {
	inner  format.Serializer
	native *[256]byte
}

func (t translated) Record(dst []byte, row []record.Value) ([]byte, error) {
	out, err := t.inner.Record(dst, row)
	return t.translate(out, len(dst)), err
}

func (t translated) End(dst []byte) ([]byte, error) {
	out, err := t.inner.End(dst)
	return t.translate(out, len(dst)), err
}

func (t translated) translate(out []byte, from int) []byte {
	for i := from; i < len(out); i++ {
		out[i] = t.native[out[i]]
	}
	return out
}
