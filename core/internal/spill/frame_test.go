package spill

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"
)

func encodeFrames(compress bool, first, second []byte) []byte {
	data := make([]byte, 0, 2*BlockOverhead+len(first)+len(second))
	data = appendFrame(data, first, len(second), 0, compress)
	return appendFrame(data, second, 0, int64(len(data)), compress)
}

func TestEveryFlippedBitAndEveryCutIsCaught(t *testing.T) {
	part := bytes.Repeat([]byte("spill "), 20)
	for _, compress := range []bool{false, true} {
		data := encodeFrames(compress, part, part)
		for i := range 8 * len(data) {
			damaged := bytes.Clone(data)
			damaged[i/8] ^= 1 << (i % 8)
			for _, bad := range [][]byte{damaged, data[:i/8]} {
				_, _, err := readBlock(bytes.NewReader(bad), 0, 1000, new(Buffer))
				require.Error(t, err, "bit %d", i)
			}
		}
	}
}

func TestABlockAtTheWrongOffsetIsCaught(t *testing.T) {
	data := encodeFrames(false, []byte("a"), []byte("b"))
	_, _, err := readBlock(bytes.NewReader(append(data, data...)), int64(len(data)), 1000, new(Buffer))
	require.ErrorIs(t, err, errDamaged)
}

func FuzzBlocks(f *testing.F) {
	f.Add([]byte("ab"), true)
	f.Add(encodeFrames(true, make([]byte, 300), []byte("tail")), false)
	f.Fuzz(func(t *testing.T, data []byte, compress bool) {
		if len(data) < 2 || len(data) > maxFrame {
			return
		}
		stored := encodeFrames(compress, data[:len(data)/2], data[len(data)/2:])
		block, next, err := readBlock(bytes.NewReader(stored), 0, len(data), new(Buffer))
		require.NoError(t, err)
		require.Equal(t, data, block)
		require.EqualValues(t, len(stored), next)

		// As a file, the same bytes may be anything, but must not make the reader overrun either limit.
		if block, next, err = readBlock(bytes.NewReader(data), 0, 1000, new(Buffer)); err == nil {
			require.LessOrEqual(t, len(block), 1000)
			require.LessOrEqual(t, next, int64(len(data)))
		}
	})
}
