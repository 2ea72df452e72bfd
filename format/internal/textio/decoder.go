package textio

import (
	"io"

	"golang.org/x/text/transform"
)

// OpenBytes is [Open] without the decoding, for formats that must look at a file's own bytes first.
func OpenBytes(r io.Reader) (io.ReadCloser, error) {
	t := &text{r: r}
	magic, err := t.sniff(gzipMagic, zstdMagic, zstdSkipMagic)
	if err == nil && magic != "" {
		t, err = decompress(t, magic)
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// Decoder returns a maker of the conversion that [Open] applies to a file that starts with head, and the length of
// the file's byte-order mark. The maker is nil for UTF-8.
func Decoder(head []byte, encoding string) (newDecoder func() transform.Transformer, markBytes int, err error) {
	for _, mark := range []string{markUTF8, markUTF32LE, markUTF32BE, markUTF16LE, markUTF16BE} {
		if len(head) >= len(mark) && string(head[:len(mark)]) == mark {
			return markedEncodings[mark], len(mark), nil
		}
	}
	newDecoder, err = findEncoding(encoding)
	return newDecoder, 0, err
}
