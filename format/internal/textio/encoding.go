package textio

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const (
	markUTF8    = "\xef\xbb\xbf"
	markUTF16LE = "\xff\xfe"
	markUTF16BE = "\xfe\xff"
	markUTF32LE = "\xff\xfe\x00\x00"
	markUTF32BE = "\x00\x00\xfe\xff"

	// undecodable stands for input that has no character. It is never part of valid UTF-8.
	undecodable = 0xFF
)

// A decoderMaker starts a conversion to UTF-8. It is nil for UTF-8 itself.
type decoderMaker func() transform.Transformer

var markedEncodings = map[string]decoderMaker{
	markUTF16LE: func() transform.Transformer { return utf16Decoder{order: binary.LittleEndian} },
	markUTF16BE: func() transform.Transformer { return utf16Decoder{order: binary.BigEndian} },
	markUTF32LE: strictly(utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)),
	markUTF32BE: strictly(utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)),
}

// codePages gives the label of each code page that is known by another name than its number.
var codePages = map[string]string{
	"932": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5", "1200": "utf-16le", "1201": "utf-16be",
	"10000": "macintosh", "10007": "x-mac-cyrillic", "20866": "koi8-r", "21866": "koi8-u", "51932": "euc-jp",
	"54936": "gb18030", "65001": "utf-8", "858": "ibm00858", "1140": "ibm01140", "37": "ibm037",
}

// CheckEncoding returns an error unless [Open] knows the encoding. Case does not count, and "" is UTF-8.
func CheckEncoding(name string) error {
	_, err := findEncoding(name)
	return err
}

func findEncoding(name string) (decoderMaker, error) {
	label := strings.ToLower(strings.TrimSpace(name))
	switch label {
	case "", "utf-8", "utf8", "ascii", "us-ascii":
		return nil, nil
	case "iso-8859-1", "latin1", "latin-1":
		return strictly(charmap.ISO8859_1), nil
	}
	if number, ok := strings.CutPrefix(label, "cp"); ok {
		if known, ok := codePages[number]; ok {
			label = known
		} else if _, err := htmlindex.Get("windows-" + number); err == nil {
			label = "windows-" + number
		}
	}
	enc, err := htmlindex.Get(label)
	if err != nil && (strings.HasPrefix(label, "cp") || strings.HasPrefix(label, "ibm")) {
		enc, err = ianaindex.IANA.Encoding(label)
	}
	if err != nil || enc == nil || enc == encoding.Replacement {
		return nil, fmt.Errorf("unknown encoding %q; use a name such as utf-8, utf-16, windows-1252, iso-8859-1, shift_jis or cp850", name)
	}
	switch canonical, _ := htmlindex.Name(enc); canonical {
	case "utf-8":
		return nil, nil
	case "utf-16le":
		return markedEncodings[markUTF16LE], nil
	case "utf-16be":
		return markedEncodings[markUTF16BE], nil
	}
	return strictly(enc), nil
}

func strictly(enc encoding.Encoding) decoderMaker {
	return func() transform.Transformer { return strictDecoder{enc.NewDecoder()} }
}

// strictDecoder spoils the replacement characters that x/text puts for undecodable input, so they cannot pass as text.
type strictDecoder struct{ transform.Transformer }

func (d strictDecoder) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	nDst, nSrc, err = d.Transformer.Transform(dst, src, atEOF)
	for rest := dst[:nDst]; ; {
		i := bytes.Index(rest, []byte("\uFFFD"))
		if i < 0 {
			return nDst, nSrc, err
		}
		rest[i], rest[i+1], rest[i+2] = undecodable, undecodable, undecodable
		rest = rest[i+3:]
	}
}

// utf16Decoder exists because UTF-16 can hold a real U+FFFD, which x/text does not tell from a broken surrogate.
type utf16Decoder struct {
	transform.NopResetter
	order binary.ByteOrder
}

func (d utf16Decoder) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		r, size := d.next(src[nSrc:])
		if size == 0 {
			if !atEOF {
				return nDst, nSrc, transform.ErrShortSrc
			}
			size = len(src) - nSrc
		}
		nSrc += size
		if r < 0 {
			dst[nDst] = undecodable
			nDst++
		} else {
			nDst += utf8.EncodeRune(dst[nDst:], r)
		}
	}
	return nDst, nSrc, nil
}

// next returns the first character, or -1 if it is broken. Its size is 0 if src ends within it.
func (d utf16Decoder) next(src []byte) (r rune, size int) {
	if len(src) < 2 {
		return -1, 0
	}
	r = rune(d.order.Uint16(src))
	if !utf16.IsSurrogate(r) {
		return r, 2
	}
	if len(src) < 4 {
		return -1, 0
	}
	if r = utf16.DecodeRune(r, rune(d.order.Uint16(src[2:]))); r == utf8.RuneError {
		return -1, 2
	}
	return r, 4
}
