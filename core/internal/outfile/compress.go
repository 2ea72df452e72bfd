package outfile

import (
	"io"
	"path/filepath"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// codec is a compression format.
type codec struct {
	memory int64 // an upper bound on one compressor's heap, checked by a test
	start  func() (stream, error)
}

type stream interface {
	io.WriteCloser
	Reset(dst io.Writer)
}

// codecs is keyed by file extension. Each works on the caller's goroutine.
var codecs = map[string]*codec{
	".gz": {memory: 3 << 19, start: func() (stream, error) { return gzip.NewWriterLevel(nil, 5) }},
	".zst": {memory: 4 << 20, start: func() (stream, error) {
		return zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(512<<10),
			zstd.WithLowerEncoderMem(true), zstd.WithZeroFrames(true))
	}},
}

func codecFor(path string) *codec { return codecs[filepath.Ext(path)] }

// compressor feeds a stream in blocks of one size, so that its bytes cannot depend on how the records were batched.
type compressor struct {
	codec  *codec
	stream stream
	block  []byte
}

func newCompressor(c *codec) (*compressor, error) {
	s, err := c.start()
	return &compressor{codec: c, stream: s, block: make([]byte, 0, bufferBytes)}, err
}

func (c *compressor) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n := min(len(rest), cap(c.block)-len(c.block))
		c.block, rest = append(c.block, rest[:n]...), rest[n:]
		if len(c.block) == cap(c.block) {
			if err := c.drain(); err != nil {
				return 0, err
			}
		}
	}
	return len(p), nil
}

func (c *compressor) drain() error {
	_, err := c.stream.Write(c.block)
	c.block = c.block[:0]
	return err
}

// Close ends the file. The compressor can then be used for another.
func (c *compressor) Close() error {
	if err := c.drain(); err != nil {
		return err
	}
	return c.stream.Close()
}

// compressorTo returns a compressor that writes to dst, reusing the idle one if it fits.
func (w *Writer) compressorTo(c *codec, dst io.Writer) (*compressor, error) {
	z := w.idle
	if z != nil && z.codec == c {
		w.idle = nil
	} else {
		var err error
		if z, err = newCompressor(c); err != nil {
			return nil, err
		}
		w.memory.Add(c.memory)
	}
	z.stream.Reset(dst)
	return z, nil
}

// retire ends z's file and keeps z for the next.
func (w *Writer) retire(z *compressor) error {
	w.dropIdle()
	w.idle = z
	return z.Close()
}

func (w *Writer) dropIdle() {
	if w.idle != nil {
		w.memory.Add(-w.idle.codec.memory)
		w.idle = nil
	}
}
