// Package plaintext shows a file's text as the readers of the formats see it, for tools that must look at a file
// before they know how to read it.
package plaintext

import (
	"io"

	"github.com/clinker-go/clinker/format/internal/textio"
)

// Open returns the text of r as UTF-8, decompressed if it is gzip or zstd, and without a byte-order mark.
//
// The encoding is a WHATWG label, cpNNN, or empty for UTF-8, and a mark overrides it. Bytes that it cannot decode come
// out as invalid UTF-8. Close does not close r.
func Open(r io.Reader, encoding string) (io.ReadCloser, error) { return textio.Open(r, encoding) }
