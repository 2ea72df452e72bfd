// Package spool keeps a sequence of byte blocks of any length, to be read back in order or by number, any number of
// times. It is the buffer behind fan-outs, retained rows, window partitions and block joins.
//
// New blocks wait in slabs, and a spill moves all of them to the end of a file. A second file maps a block's number to
// its offset, so that memory holds no index of what is on disk. Readers get copies, which no spill can disturb.
// [Writer] and [Cursor] put records on top of blocks.
package spool

import (
	"cmp"
	"encoding/binary"
	"io"
	"sync"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
)

const (
	// indexEntry is the size of one offset in the index file, where each is a block with its own checksum.
	indexEntry = spill.BlockOverhead + 8
	// Blocks in memory are listed on the heap. That is accounted listStep blocks at a time.
	listStep, listEntry = 16, 32
)

// Spool is an append-only sequence of blocks. It is safe for concurrent use, and may be read while it grows.
type Spool struct {
	ctx     spill.Context
	holder  *memory.Holder
	scratch *spill.Scratch

	mu          sync.RWMutex
	slabs       spill.Slabs
	blocks      [][]byte // those after the first onDisk
	onDisk      int64
	data, index *spill.File
	bytes       int64
	resets      int
}

// New returns an empty spool whose memory and spills are accounted to node.
func New(ctx spill.Context, node string, priority memory.Priority) *Spool {
	plain := ctx
	plain.Compress = false
	s := &Spool{ctx: ctx, scratch: ctx.NewScratch(node, priority), data: ctx.NewFile(node), index: plain.NewFile(node)}
	s.holder = ctx.Arbiter.Register(node, priority, func(int) error { return s.Spill() })
	s.slabs = ctx.NewSlabs(s.holder)
	return s
}

// Append copies in one block, which is the parts in a row, and returns its number. It never spills: call the
// arbitrator's Relieve between batches.
func (s *Spool) Append(parts ...[]byte) int64 {
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	block := s.slabs.Take(size)[:0]
	for _, part := range parts {
		block = append(block, part...)
	}
	if s.blocks = append(s.blocks, block); len(s.blocks)%listStep == 0 {
		s.holder.Charge(listStep * listEntry)
	}
	s.bytes += int64(size)
	return s.onDisk + int64(len(s.blocks)) - 1
}

// Len returns the number of blocks.
func (s *Spool) Len() int64 {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.onDisk + int64(len(s.blocks))
}

// Bytes returns the size of all blocks together.
func (s *Spool) Bytes() int64 {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.bytes
}

// Spill moves the blocks that are in memory to disk. The arbitrator calls it when it must.
func (s *Spool) Spill() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.blocks) == 0 {
		return nil
	}
	data, index := s.data.NewWriter(s.scratch), s.index.NewWriter(s.scratch)
	var offset [8]byte
	for _, block := range s.blocks {
		binary.LittleEndian.PutUint64(offset[:], uint64(data.Offset()))
		if data.Block(block) != nil || index.Block(offset[:]) != nil {
			break // Close reports it
		}
	}
	if err := cmp.Or(data.Close(), index.Close()); err != nil {
		return err
	}
	s.onDisk += int64(len(s.blocks))
	s.freeBlocks()
	s.blocks = nil
	return nil
}

func (s *Spool) freeBlocks() {
	s.holder.Charge(-int64(len(s.blocks)/listStep) * listStep * listEntry)
	s.slabs.Free()
	clear(s.blocks)
	s.blocks = s.blocks[:0]
}

// Reset empties the spool for reuse, which costs no system call unless it has spilled. Its readers and cursors go back
// to the start; none may be in use meanwhile. Flush its writer first.
func (s *Spool) Reset() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.freeBlocks()
	s.data.Remove()
	s.index.Remove()
	s.onDisk, s.bytes = 0, 0
	s.resets++
}

// Close frees the spool's memory and files, with the buffers that it gave out. It may be called again.
func (s *Spool) Close() {
	s.Reset()
	s.scratch.Close()
	s.holder.Close()
}

// NewBuffer returns a buffer for [Reader.Next] that is accounted to the spool's node, and valid until the spool closes.
func (s *Spool) NewBuffer() *spill.Buffer { return s.scratch.Buffer() }

// Reader is a position in a Spool. It holds no memory, and needs no closing. Calls on one Reader must not overlap.
type Reader struct {
	spool  *Spool
	next   int64
	resets int

	// The offset of the block after the last one read from disk, which spares a look at the index.
	known, offset int64
}

// NewReader returns a reader at the first block.
func (s *Spool) NewReader() *Reader {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return &Reader{spool: s, resets: s.resets}
}

// Next reads the next block into buf and returns it. It returns io.EOF if there is none yet.
func (r *Reader) Next(buf *spill.Buffer) ([]byte, error) {
	s := r.spool
	if err := s.ctx.Err(); err != nil {
		return nil, err
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	r.noticeReset()
	if i := r.next - s.onDisk; i >= int64(len(s.blocks)) {
		return nil, io.EOF
	} else if i >= 0 {
		block := buf.Resize(len(s.blocks[i]))
		copy(block, s.blocks[i])
		r.next++
		return block, nil
	}
	if r.known != r.next {
		entry, _, err := s.index.ReadBlock(r.next*indexEntry, buf)
		if err != nil {
			return nil, err
		}
		r.known, r.offset = r.next, int64(binary.LittleEndian.Uint64(entry))
	}
	block, offset, err := s.data.ReadBlock(r.offset, buf)
	if err != nil {
		return nil, err
	}
	r.next++
	r.known, r.offset = r.next, offset
	return block, nil
}

// Position returns the number of the block that Next will read.
func (r *Reader) Position() int64 {
	r.noticeReset()
	return r.next
}

// MoveTo makes Next read the block with this number.
func (r *Reader) MoveTo(block int64) {
	r.noticeReset()
	r.next = block
}

func (r *Reader) noticeReset() {
	if r.resets != r.spool.resets {
		*r = Reader{spool: r.spool, resets: r.spool.resets}
	}
}
