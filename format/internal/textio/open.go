// Package textio is what all text formats do before they parse. [Open] turns a file as it was saved, perhaps
// compressed and in any encoding, into UTF-8, and a [Filler] cuts that into chunks of whole records.
package textio

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/transform"
)

const (
	gzipMagic = "\x1f\x8b"
	zstdMagic = "\x28\xb5\x2f\xfd"
	// Parallel compressors start their output with a frame that decoders skip.
	zstdSkipMagic = "\x50\x2a\x4d\x18"

	// maxZstdWindow bounds the decoder's memory. Levels up to 19 need 8 MiB; only --long and --ultra go beyond.
	maxZstdWindow = 32 << 20

	sourceBufferBytes = 32 << 10
)

// Open returns the text of r as UTF-8, without a byte-order mark. It recognises gzip and zstd by their first bytes.
// A mark overrides encoding, which is empty or a name that [CheckEncoding] accepts.
//
// Bytes that the encoding cannot decode come out as invalid UTF-8, so that the parser can name the record they are
// in. Close releases the decompressor, and does not close r.
func Open(r io.Reader, encoding string) (io.ReadCloser, error) {
	newDecoder, err := findEncoding(encoding)
	if err != nil {
		return nil, err
	}
	t := &text{r: r}
	magic, err := t.sniff(gzipMagic, zstdMagic, zstdSkipMagic)
	if err == nil && magic != "" {
		t, err = decompress(t, magic)
	}
	if err != nil {
		return nil, err
	}
	mark, err := t.sniff(markUTF8, markUTF32LE, markUTF32BE, markUTF16LE, markUTF16BE)
	if err != nil {
		_ = t.Close()
		return nil, err
	}
	if mark != "" {
		t.head, newDecoder = t.head[len(mark):], markedEncodings[mark]
	}
	if newDecoder == nil {
		return t, nil
	}
	source := bufio.NewReaderSize(t, sourceBufferBytes)
	return &text{r: &eager{r: transform.NewReader(source, newDecoder()), source: source}, release: t.release}, nil
}

// text is a reader whose first bytes can be looked at. Past those, it reads straight into the caller's buffer.
type text struct {
	r       io.Reader
	head    []byte
	room    [4]byte
	err     error
	release func()
}

// sniff returns the first of the prefixes that the input starts with. It reads on only while that is undecided.
func (t *text) sniff(prefixes ...string) (string, error) {
	for _, prefix := range prefixes {
		for len(t.head) < len(prefix) && strings.HasPrefix(prefix, string(t.head)) && t.err == nil {
			var n int
			n, t.err = readSome(t.r, t.room[len(t.head):])
			t.head = t.room[:len(t.head)+n]
		}
		if strings.HasPrefix(string(t.head), prefix) {
			return prefix, nil
		}
	}
	if Ended(t.err) {
		return "", nil
	}
	return "", t.err
}

func (t *text) Read(p []byte) (int, error) {
	if len(t.head) > 0 {
		n := copy(p, t.head)
		t.head = t.head[n:]
		return n, nil
	}
	if t.err != nil {
		return 0, t.err
	}
	return t.r.Read(p)
}

func (t *text) Close() error {
	if t.release != nil {
		t.release()
		t.release = nil
	}
	return nil
}

func decompress(r io.Reader, magic string) (*text, error) {
	source := bufio.NewReaderSize(r, sourceBufferBytes)
	if magic == gzipMagic {
		z, err := gzip.NewReader(source)
		if err != nil {
			return nil, explain("gzip", err)
		}
		return &text{r: &eager{r: z, source: source, compression: "gzip"}}, nil
	}
	z, err := zstd.NewReader(source, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
		zstd.WithDecoderMaxWindow(maxZstdWindow), zstd.WithDecoderMaxMemory(maxZstdWindow))
	if err != nil {
		return nil, explain("zstd", err)
	}
	return &text{r: &eager{r: z, source: source, compression: "zstd"}, release: z.Close}, nil
}

// eager joins the small reads of a decoder for as long as its source has input at hand. So a file gives full chunks,
// and a pipe is not waited for.
type eager struct {
	r           io.Reader
	source      *bufio.Reader
	compression string
}

func (e *eager) Read(p []byte) (n int, err error) {
	for err == nil && n < len(p) && (n == 0 || e.source.Buffered() > 0) {
		var more int
		more, err = readSome(e.r, p[n:])
		n += more
	}
	if err != nil && !Ended(err) && e.compression != "" {
		err = explain(e.compression, err)
	}
	return n, err
}

func explain(compression string, err error) error {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF), Ended(err):
		return fmt.Errorf("the %s stream is cut off; copy or download the file again (%w)", compression, io.ErrUnexpectedEOF)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("the zstd stream needs a window of more than %d MiB; decompress it first, or compress it without --long and --ultra (%w)",
			maxZstdWindow>>20, err)
	}
	return fmt.Errorf("the %s stream cannot be read: %w", compression, err)
}

// readSome reads at least one byte into p, which is not empty, or returns an error.
func readSome(r io.Reader, p []byte) (int, error) {
	for range 100 {
		if n, err := r.Read(p); n > 0 || err != nil {
			return n, err
		}
	}
	return 0, io.ErrNoProgress
}

// Ended reports whether err is the clean end of a stream. An error that only wraps io.EOF is a failure.
func Ended(err error) bool {
	return err == io.EOF // errors.Is would take a cut-off stream for a whole one
}
