package sortkey

import (
	"encoding/binary"
	"math/bits"
)

// Odd constants with about half their bits set: the fractional parts of the square roots of 3, 5, 7 and 11.
const (
	salt0 = 0xbb67ae8584caa73b
	salt1 = 0x3c6ef372fe94f82b
	salt2 = 0xa54ff53a5f1d36f1
	salt3 = 0x510e527fade682d1
)

// Hash returns a hash of key whose bits are all usable. It is the same in every run and on every machine.
func Hash(key []byte) uint64 {
	le := binary.LittleEndian
	n := len(key)
	state := uint64(salt0)
	var a, b uint64
	switch {
	case n > 16:
		for rest := key; len(rest) > 16; rest = rest[16:] {
			state += fold(le.Uint64(rest)^salt1, le.Uint64(rest[8:])^state)
		}
		a, b = le.Uint64(key[n-16:]), le.Uint64(key[n-8:])
	case n >= 8:
		a, b = le.Uint64(key), le.Uint64(key[n-8:])
	case n >= 4:
		a, b = uint64(le.Uint32(key)), uint64(le.Uint32(key[n-4:]))
	case n > 0:
		a = uint64(key[0])<<16 | uint64(key[n/2])<<8 | uint64(key[n-1])
	}
	hi, lo := bits.Mul64(a^salt1, b^state)
	return fold(lo^salt2^uint64(n), hi^salt3)
}

// fold multiplies into 128 bits and joins the halves, so that every input bit reaches every output bit.
func fold(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	return hi ^ lo
}
