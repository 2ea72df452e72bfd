//go:build !amd64 || purego

package csv

func classify(out []masks, data []byte, delimiter, quote byte) {
	classifyPortable(out, data, delimiter, quote)
}

func flatten(dst []uint32, words []uint64, base uint32) int {
	return flattenPortable(dst, words, base)
}

func (*scanner) scanVectors([]byte, *strip, int) bool { return false }
