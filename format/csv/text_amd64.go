//go:build !purego

package csv

// textSlack is how far beyond a text's end copyText may write.
const textSlack = 16

// copyText copies s to dst, which must have room for it and [textSlack] more. It reports whether s holds the quote, a
// control character up to CR, or the delimiter, of which delimiters has eight.
//
//go:noescape
func copyText(dst *byte, s string, delimiters uint64) (doubtful bool)

func (e *encoder) copyText(dst []byte, s string) bool { return copyText(&dst[0], s, e.delimiters) }
