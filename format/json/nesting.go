package json

import (
	"encoding/binary"
	"math/bits"
)

const blockSize = 64

// nesting finds the end of an array or object by counting the brackets outside strings. It checks nothing else.
type nesting struct {
	depth int
	// inString is all ones inside a string, and escaped is 1 just behind a backslash.
	inString, escaped uint64
	// lines counts the line ends passed.
	lines int64
}

// scan takes the next piece of a text that starts with an opening bracket. It returns the number of bytes up to and
// including the matching bracket, or all of them and false.
func (n *nesting) scan(text []byte) (int, bool) {
	var tail [blockSize]byte
	for at := 0; at < len(text); at += blockSize {
		size, block := min(len(text)-at, blockSize), &tail
		if size == blockSize {
			block = (*[blockSize]byte)(text[at:])
		} else {
			copy(tail[:], text[at:])
		}
		quotes, backslashes, opens, closes, lineEnds := classify(block)
		if backslashes|n.escaped != 0 {
			quotes &^= n.escapedBytes(backslashes, size)
		}
		inside := prefixXor(quotes) ^ n.inString
		n.inString = uint64(int64(inside) >> 63)
		for brackets := (opens | closes) &^ inside; brackets != 0; brackets &= brackets - 1 {
			if bit := brackets & -brackets; bit&opens != 0 {
				n.depth++
			} else if n.depth--; n.depth == 0 {
				n.lines += int64(bits.OnesCount64(lineEnds & (bit - 1)))
				return at + bits.TrailingZeros64(bit) + 1, true
			}
		}
		n.lines += int64(bits.OnesCount64(lineEnds))
	}
	return len(text), false
}

// escapedBytes marks the bytes of a block that follow a backslash which is not itself escaped.
func (n *nesting) escapedBytes(backslashes uint64, size int) uint64 {
	escaped := n.escaped
	n.escaped = 0
	for backslashes &^= escaped; backslashes != 0; {
		bit := backslashes & -backslashes
		escaped |= bit << 1
		backslashes &^= bit | bit<<1
		n.escaped = bit >> (size - 1)
	}
	return escaped
}

// prefixXor sets each bit that has an odd number of set bits at or below it.
func prefixXor(x uint64) uint64 {
	x ^= x << 1
	x ^= x << 2
	x ^= x << 4
	x ^= x << 8
	x ^= x << 16
	return x ^ x<<32
}

// classifyPortable returns a mask, with a bit for each byte, of each kind of byte that [nesting] looks at.
func classifyPortable(block *[blockSize]byte) (quotes, backslashes, opens, closes, lineEnds uint64) {
	for i := 0; i < blockSize; i += 8 {
		word := binary.LittleEndian.Uint64(block[i:])
		curly := word | 0x20*eachByte // square brackets differ from curly ones in this bit alone
		quotes |= matches(word, '"') << i
		backslashes |= matches(word, '\\') << i
		opens |= matches(curly, '{') << i
		closes |= matches(curly, '}') << i
		lineEnds |= matches(word, '\n') << i
	}
	return quotes, backslashes, opens, closes, lineEnds
}

// matches returns eight bits that say which bytes of word are c.
func matches(word uint64, c byte) uint64 {
	x := word ^ uint64(c)*eachByte
	return ^(x&lowBits + lowBits | x) & highBits * 0x0002040810204081 >> 56
}
