package csv

import "encoding/binary"

// textSlack is the room that a text must have behind it.
const textSlack = 2

// copyText copies s to the start of out, and reports whether it may need quotes.
func (e *encoder) copyText(out []byte, s string) bool {
	n := len(s)
	var doubts uint64
	switch {
	case n >= 16:
		for i := 0; i < n-8; i += 8 {
			w := load64(s[i:])
			binary.LittleEndian.PutUint64(out[i:], w)
			doubts |= e.doubts(w)
		}
		w := load64(s[n-8:])
		binary.LittleEndian.PutUint64(out[n-8:], w)
		doubts |= e.doubts(w)
	case n >= 4:
		// Four overlapping pieces cover any of these lengths, which spares a branch that could not be predicted.
		second := n / 8 * 4
		third := n - 4 - second
		a, b, c, d := load32(s), load32(s[second:]), load32(s[third:]), load32(s[n-4:])
		binary.LittleEndian.PutUint32(out, a)
		binary.LittleEndian.PutUint32(out[second:], b)
		binary.LittleEndian.PutUint32(out[third:], c)
		binary.LittleEndian.PutUint32(out[n-4:], d)
		doubts = e.doubts(uint64(a)<<32|uint64(b)) | e.doubts(uint64(c)<<32|uint64(d))
	case n > 0:
		a, b, c := s[0], s[n/2], s[n-1]
		out[0], out[n/2], out[n-1] = a, b, c
		if e.needsQuotes[a] || e.needsQuotes[b] || e.needsQuotes[c] {
			doubts = highBits
		}
	}
	return doubts&highBits != 0
}

// doubts sets the top bit of some byte if w has a delimiter, a quote or a control character up to CR.
func (e *encoder) doubts(w uint64) uint64 {
	return ((w ^ e.delimiters - eachByte) | (w ^ '"'*eachByte - eachByte) | (w - ('\r'+1)*eachByte)) &^ w
}

func load32(s string) uint32 {
	_ = s[3]
	return uint32(s[0]) | uint32(s[1])<<8 | uint32(s[2])<<16 | uint32(s[3])<<24
}

func load64(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}
