package spool

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/clinker-go/clinker/core/internal/spill"
)

// Mark is the place of a record, which stays true when the spool spills. The zero Mark is the first record.
type Mark struct {
	Block  int64
	Offset int
}

// Writer packs records into blocks, each with its length in front; [spill.CutRecord] takes such a block apart.
// It is for one goroutine, and must be the spool's only appender if its marks are used.
type Writer struct {
	spool     *Spool
	pending   *spill.Buffer
	blockSize int
}

// NewWriter returns a writer that appends to s.
func (s *Spool) NewWriter() *Writer {
	return &Writer{spool: s, pending: s.NewBuffer(), blockSize: s.ctx.BlockSize()}
}

// Add copies in one record. Readers see it after Flush, if not before.
func (w *Writer) Add(rec []byte) {
	var header [binary.MaxVarintLen64]byte
	length := binary.AppendUvarint(header[:0], uint64(len(rec)))
	if size := len(length) + len(rec); len(w.pending.Bytes())+size > w.blockSize {
		w.Flush()
		if size > w.blockSize {
			w.spool.Append(length, rec)
			return
		}
	}
	w.pending.Append(length)
	w.pending.Append(rec)
}

// Mark returns the place of the record that will be added next.
func (w *Writer) Mark() Mark { return Mark{w.spool.Len(), len(w.pending.Bytes())} }

// Flush ends the current block.
func (w *Writer) Flush() {
	if len(w.pending.Bytes()) > 0 {
		w.spool.Append(w.pending.Bytes())
		w.pending.Truncate(0)
	}
}

// Cursor reads the records that a Writer added. It is for one goroutine, and holds one block.
type Cursor struct {
	reader *Reader
	buf    *spill.Buffer
	block  []byte
	loaded int64 // the number of block, or -1
	resets int
	at     Mark
	rec    []byte
	err    error
}

// NewCursor returns a cursor before the first record.
func (s *Spool) NewCursor() *Cursor {
	r := s.NewReader()
	return &Cursor{reader: r, buf: s.NewBuffer(), loaded: -1, resets: r.resets}
}

// Next moves to the next record. It reports false at the end, or if there is an error for Err.
func (c *Cursor) Next() bool {
	c.noticeReset()
	for c.loaded != c.at.Block || c.at.Offset >= len(c.block) {
		if c.loaded == c.at.Block {
			c.at = Mark{Block: c.at.Block + 1}
		}
		if !c.load() {
			return false
		}
	}
	rec, rest := spill.CutRecord(c.block[c.at.Offset:])
	c.rec, c.at.Offset = rec, len(c.block)-len(rest)
	return true
}

func (c *Cursor) load() bool {
	if c.err != nil {
		return false
	}
	c.reader.MoveTo(c.at.Block)
	block, err := c.reader.Next(c.buf)
	if err == nil {
		c.block, c.loaded = block, c.at.Block
	} else if !errors.Is(err, io.EOF) {
		c.loaded, c.err = -1, err
	}
	return err == nil
}

func (c *Cursor) noticeReset() {
	if resets := c.reader.spool.resets; c.resets != resets {
		c.resets, c.loaded, c.at = resets, -1, Mark{}
	}
}

// Record returns the current record, which is valid until Next.
func (c *Cursor) Record() []byte { return c.rec }

// Err returns the error that ended the reading, if one did.
func (c *Cursor) Err() error { return c.err }

// Mark returns the place of the record that Next will move to.
func (c *Cursor) Mark() Mark {
	c.noticeReset()
	return c.at
}

// Seek makes Next move to the record at m. That reads nothing if the record is in the block that the cursor holds.
func (c *Cursor) Seek(m Mark) {
	c.noticeReset()
	c.at = m
}

// Close frees the cursor's block before the spool does.
func (c *Cursor) Close() {
	c.buf.Release()
	c.block, c.loaded = nil, -1
}
