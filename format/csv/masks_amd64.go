//go:build !purego

package csv

import "golang.org/x/sys/cpu"

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasPOPCNT && cpu.X86.HasPCLMULQDQ

// classify is [classifyPortable], with vector instructions where there are any.
func classify(out []masks, data []byte, delimiter, quote byte) {
	if !hasVectors {
		classifyPortable(out, data, delimiter, quote)
		return
	}
	classifyAVX2(out, data[:len(out)*blockSize], delimiter, quote)
}

// flatten is [flattenPortable], but dst needs room for every bit of words and [flattenSlack] more.
func flatten(dst []uint32, words []uint64, base uint32) int {
	if !hasVectors {
		return flattenPortable(dst, words, base)
	}
	return flattenBMI(dst[:len(words)*blockSize+flattenSlack], words, base)
}

// scanVectors is [scanner.scanMasks] for a plain dialect, in one pass. It reports false if the processor cannot do it.
func (s *scanner) scanVectors(text []byte, out *strip, at int) bool {
	if !hasVectors {
		return false
	}
	if blocks := len(text) / blockSize; blocks > 0 {
		c := carries[s.state]
		if scanAVX2(s, &c, text, &out.cells[at : at+blocks][0], s.dialect.delimiter, s.dialect.quote) {
			s.high = true
		}
		s.state = stateAfter(c.inside, c.closed, c.mayOpen, c.lineStart)
	}
	return true
}

//go:noescape
func scanAVX2(s *scanner, c *carry, text []byte, out *uint64, delimiter, quote byte) (high bool)

//go:noescape
func classifyAVX2(out []masks, data []byte, delimiter, quote byte)

//go:noescape
func flattenBMI(dst []uint32, words []uint64, base uint32) int
