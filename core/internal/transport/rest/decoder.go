package rest

import (
	"errors"
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// lastChunk is the State of a chunk of which only the first records are within max_records.
type lastChunk struct {
	state   any
	records int
}

// decoder is the format's decoder, which it stops short in a [lastChunk].
type decoder struct {
	inner  format.Decoder
	capped bool
	left   int
}

func (d *decoder) Load(c *format.Chunk) format.Count {
	last, capped := c.State.(*lastChunk)
	if d.capped = capped; !capped {
		return d.inner.Load(c)
	}
	c.State, d.left = last.state, last.records
	count := d.inner.Load(c)
	count.Records = last.records
	return count
}

func (d *decoder) Decode(b *record.Batch) error {
	if !d.capped {
		return d.inner.Decode(b)
	}
	if d.left == 0 {
		return io.EOF
	}
	end := b.Len() + d.left
	err := d.inner.Decode(b)
	d.left = max(end-b.Len(), 0)
	// A fault behind the last record that is wanted is not this run's concern.
	if _, ofRow := errors.AsType[*format.RecordError](err); b.Len() > end || d.left == 0 && !ofRow {
		b.Truncate(end)
		return io.EOF
	}
	return err
}
