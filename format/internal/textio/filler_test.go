package textio

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
)

// lineSplitter cuts at LF, and counts the bytes that it looks at.
type lineSplitter struct{ scanned int }

func (s *lineSplitter) Split(data []byte, seen int, final bool) (int, error) {
	s.scanned += len(data) - seen
	if final {
		return len(data), nil
	}
	if i := bytes.LastIndexByte(data[seen:], '\n'); i >= 0 {
		return seen + i + 1, nil
	}
	return 0, nil
}

func TestChunksAreWholeRecordsInOrder(t *testing.T) {
	const text = "one\ntwo\n\na much longer third\nlast"
	for size := range len(text) + 2 {
		for unread := range len(text) {
			f := NewFiller(strings.NewReader(text[unread:]), "", 0)
			f.Unread([]byte(text[:unread]))
			var got string
			for {
				c := format.Chunk{Buffer: make([]byte, size)}
				err := f.Fill(&c, &lineSplitter{})
				if errors.Is(err, io.EOF) {
					break
				}
				require.NoError(t, err)
				got += string(c.Data)
				require.True(t, got == text || strings.HasSuffix(got, "\n"))
			}
			require.Equal(t, text, got)
		}
	}
}

func TestLongRecordIsScannedOnceAndLeavesLittleOver(t *testing.T) {
	const long = 1<<20 + 100
	f := NewFiller(strings.NewReader(strings.Repeat("x", long)+"\n"+strings.Repeat("y", long)), "", 0)
	c, s := format.Chunk{Buffer: make([]byte, 8192)}, &lineSplitter{}
	require.NoError(t, f.Fill(&c, s))
	assert.Len(t, c.Data, long+1)
	assert.Less(t, s.scanned, long+8192)
	assert.Less(t, len(f.pending), 8192)
}

func TestRecordLimitIsTheSameForAnyBuffer(t *testing.T) {
	for _, size := range []int{1, 10, 11, 100} {
		fill := func(text string) error {
			return NewFiller(strings.NewReader(text), "in", 10).Fill(&format.Chunk{Buffer: make([]byte, size), Line: 7}, &lineSplitter{})
		}
		assert.NoError(t, fill("0123456789\n"))
		assert.ErrorIs(t, fill("0123456789x\n"), format.ErrRecordTooLong)
		assert.ErrorContains(t, fill("0123456789x"), "in: line 7")
	}
}

func TestRefusalToGrowIsPassedOn(t *testing.T) {
	refusal := errors.New("over budget")
	c := format.Chunk{Buffer: make([]byte, 2), Grow: func([]byte, int) ([]byte, error) { return nil, refusal }}
	assert.ErrorIs(t, NewFiller(strings.NewReader("long\n"), "", 0).Fill(&c, &lineSplitter{}), refusal)
}
