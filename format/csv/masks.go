package csv

import (
	"encoding/binary"
	"math/bits"
)

// blockSize is the number of bytes that one mask covers, a bit for each with the first byte lowest.
const blockSize = 64

// masks says where a block has the bytes that give a file its structure.
type masks struct {
	delimiter, quote, lf, cr uint64
	// low marks the space and the control characters, and high the bytes outside ASCII.
	low, high uint64
}

// flattenSlack is how far flatten may write past the positions that it reports.
const flattenSlack = 16

const (
	eachByte = 0x0101010101010101
	lowBits  = 0x7f * eachByte
	highBits = 0x80 * eachByte
)

// classifyPortable fills out from the first len(out) blocks of data, a word at a time.
func classifyPortable(out []masks, data []byte, delimiter, quote byte) {
	delimiters, quotes := uint64(delimiter)*eachByte, uint64(quote)*eachByte
	for i := range out {
		var m masks
		block := data[i*blockSize:][:blockSize]
		for at := 0; at < blockSize; at += 8 {
			w := binary.LittleEndian.Uint64(block[at:])
			m.delimiter |= gather(zeroBytes(w^delimiters)) << at
			m.quote |= gather(zeroBytes(w^quotes)) << at
			m.lf |= gather(zeroBytes(w^'\n'*eachByte)) << at
			m.cr |= gather(zeroBytes(w^'\r'*eachByte)) << at
			m.low |= gather(^(w&lowBits+(0x7f-' ')*eachByte|w)&highBits) << at
			m.high |= gather(w&highBits) << at
		}
		out[i] = m
	}
}

// zeroBytes sets the top bit of exactly those bytes of w that are zero.
func zeroBytes(w uint64) uint64 { return ^(w&lowBits + lowBits | w) & highBits }

// gather packs the top bits of w's bytes into one byte.
func gather(w uint64) uint64 { return w * 0x0002040810204081 >> 56 }

// flattenPortable writes the position of each set bit to dst, counting from base, and returns how many there are.
func flattenPortable(dst []uint32, words []uint64, base uint32) int {
	n := 0
	for _, w := range words {
		for ; w != 0; w &= w - 1 {
			dst[n] = base + uint32(bits.TrailingZeros64(w))
			n++
		}
		base += blockSize
	}
	return n
}
