package spill

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"sync"

	"github.com/pierrec/lz4/v4"
)

// A block is stored as frames of up to maxFrame bytes, so that a huge one needs no huge buffer to compress or expand.
// A frame's header is four little-endian uint32s:
//
//	checksum  CRC-32C of all that follows in the frame, started from the frame's offset, so a misplaced one fails too
//	stored    bytes after the header
//	raw       bytes that those stand for; they are an LZ4 block if this is more than stored
//	rest      raw bytes in the block's later frames
const maxFrame = 64 << 10

// BlockOverhead is what a small block takes in a file beyond its own bytes, if it is not compressed.
const BlockOverhead = 16

var (
	errDamaged = errors.New("damaged block")
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	le         = binary.LittleEndian

	// At most one of each is in use for each goroutine.
	compressors = sync.Pool{New: func() any { return new(lz4.Compressor) }}
	frames      = sync.Pool{New: func() any { return new([BlockOverhead + maxFrame]byte) }}
)

func checksum(offset int64, fields, body []byte) uint32 {
	return crc32.Update(crc32.Update(uint32(offset)^uint32(offset>>32), castagnoli, fields), castagnoli, body)
}

// appendFrame appends the frame that will lie at offset. dst must have room for it uncompressed.
func appendFrame(dst, raw []byte, rest int, offset int64, compress bool) []byte {
	frame := dst[len(dst) : len(dst)+BlockOverhead+len(raw)]
	body := frame[BlockOverhead:]
	stored := 0
	if compress && len(raw) > BlockOverhead {
		c := compressors.Get().(*lz4.Compressor)
		if n, err := c.CompressBlock(raw, body[:len(raw)-1:len(raw)-1]); err == nil { // else it would not shrink
			stored = n
		}
		compressors.Put(c)
	}
	if stored == 0 {
		stored = copy(body, raw)
	}
	le.PutUint32(frame[4:], uint32(stored))
	le.PutUint32(frame[8:], uint32(len(raw)))
	le.PutUint32(frame[12:], uint32(rest))
	le.PutUint32(frame, checksum(offset, frame[4:BlockOverhead], body[:stored]))
	return dst[:len(dst)+BlockOverhead+stored]
}

// readBlock reads a block of at most limit bytes.
func readBlock(r io.ReaderAt, offset int64, limit int, buf *Buffer) (block []byte, next int64, err error) {
	frame := frames.Get().(*[BlockOverhead + maxFrame]byte)
	defer frames.Put(frame)
	header := frame[:BlockOverhead]
	for filled := 0; ; {
		if err := readFull(r, header, offset); err != nil {
			return nil, 0, err
		}
		stored, raw, rest := int64(le.Uint32(header[4:])), int64(le.Uint32(header[8:])), int64(le.Uint32(header[12:]))
		if stored > raw || raw > maxFrame || raw+rest > int64(limit) || raw == 0 && rest > 0 {
			return nil, 0, errDamaged
		}
		if filled == 0 {
			block = buf.Resize(int(raw + rest))
		} else if raw+rest != int64(len(block)-filled) {
			return nil, 0, errDamaged
		}
		part := block[filled : filled+int(raw)]
		body := part
		if stored < raw {
			body = frame[BlockOverhead:][:stored]
		}
		if err := readFull(r, body, offset+BlockOverhead); err != nil {
			return nil, 0, err
		}
		if checksum(offset, header[4:], body) != le.Uint32(header) {
			return nil, 0, errDamaged
		}
		if stored < raw {
			if n, err := lz4.UncompressBlock(body, part); err != nil || n != len(part) {
				return nil, 0, errDamaged
			}
		}
		filled, offset = filled+len(part), offset+BlockOverhead+stored
		if rest == 0 {
			return block, offset, nil
		}
	}
}

func readFull(r io.ReaderAt, p []byte, offset int64) error {
	if n, err := r.ReadAt(p, offset); n < len(p) {
		return err
	}
	return nil
}
