//go:build !amd64 || purego

package json

func classify(block *[blockSize]byte) (quotes, backslashes, opens, closes, lineEnds uint64) {
	return classifyPortable(block)
}
