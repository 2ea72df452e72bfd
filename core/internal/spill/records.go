package spill

import (
	"encoding/binary"
	"math/bits"
)

// LengthSize returns the bytes that the prefix of a record of n bytes takes. The prefix is a uvarint.
func LengthSize(n int) int { return (bits.Len(uint(n)|1) + 6) / 7 }

// CutRecord splits a length-prefixed record off the front of a block.
func CutRecord(block []byte) (rec, rest []byte) {
	n, width := uint64(block[0]), 1
	if n >= 0x80 {
		n, width = binary.Uvarint(block)
	}
	end := width + int(n)
	return block[width:end:end], block[end:]
}
