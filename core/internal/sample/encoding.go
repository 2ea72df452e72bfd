package sample

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"sync"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format/plaintext"
)

// file is a file whose encoding is settled.
type file struct {
	open     Opener
	encoding string
	// head is the start of the text, in UTF-8, and whole says that there is no more.
	head  []byte
	whole bool
	// valid says that the encoding decodes all of the sample.
	valid bool
}

var binaryKinds = []struct{ magic, what string }{
	{"PK\x03\x04", "a workbook or a zip archive; save or unpack it as CSV"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook; save it as CSV"},
	{"PAR1\x15", "a Parquet file; export it as CSV or NDJSON"},
	{"ARROW1\x00", "an Arrow file; export it as CSV or NDJSON"},
	{"SQLite format 3\x00", "an SQLite database; read it with a source of type sql"},
}

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)["']`)

func (f *Findings) findEncoding(open Opener) (*file, error) {
	plain, err := decode(open, "")
	if err != nil {
		return nil, err
	}
	for _, kind := range binaryKinds {
		if bytes.HasPrefix(plain.head, []byte(kind.magic)) {
			return nil, errors.New("it is " + kind.what)
		}
	}
	start := plain.head[:min(len(plain.head), 1024)]
	if zeros := bytes.Count(start, []byte{0}); zeros > 1 && zeros > len(start)/100 {
		return f.findUTF16(open, start, zeros)
	}
	if plain.valid {
		return plain, nil
	}
	if mostlyUTF8(plain.head) {
		f.Doubts = append(f.Doubts, "The file is UTF-8 with some bytes of another encoding, so no one encoding reads all of it.")
		return plain, nil
	}
	if m := declaredEncoding.FindSubmatch(start); m != nil {
		if declared, err := decode(open, string(m[1])); err == nil && declared.valid {
			f.set("encoding", quote(declared.encoding), "as the XML declaration says")
			return declared, nil
		}
	}
	legacy, err := decode(open, "windows-1252")
	if err == nil && !legacy.valid {
		legacy, err = decode(open, "iso-8859-1")
	}
	if err != nil {
		return nil, err
	}
	f.set("encoding", legacy.encoding, "a guess, since the file is not UTF-8")
	doubt := "The file does not name its encoding"
	if word := foreignWord().Find(legacy.head); word != nil {
		doubt += fmt.Sprintf(". As %s, it has the text %q", legacy.encoding, word)
	}
	f.Doubts = append(f.Doubts, doubt+". If letters look wrong, set another encoding, such as windows-1250, windows-1251, "+
		"macintosh, shift_jis or gbk.")
	return legacy, nil
}

// mostlyUTF8 reports whether text has more UTF-8 characters beyond ASCII than bytes that are none. In another encoding,
// such characters arise only by chance.
func mostlyUTF8(text []byte) bool {
	balance := 0
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if text = text[size:]; size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
		}
	}
	return balance > 0
}

var foreignWord = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`[A-Za-z]{0,12}[^\x00-\x7f][\pL]{0,12}`) })

// findUTF16 goes by the zero half of each Latin letter, digit and delimiter.
func (f *Findings) findUTF16(open Opener, start []byte, zeros int) (*file, error) {
	odd := 0
	for i := 1; i < len(start); i += 2 {
		if start[i] == 0 {
			odd++
		}
	}
	encoding := "utf-16be"
	if 2*odd > zeros {
		encoding = "utf-16le"
	}
	wide, err := decode(open, encoding)
	if err != nil {
		return nil, err
	}
	if !wide.valid || zeros < len(start)/8 || bytes.IndexByte(wide.head, 0) >= 0 {
		return nil, errors.New("it is not text: it has NUL bytes, and is not UTF-16")
	}
	f.set("encoding", encoding, "the file has no byte-order mark")
	return wide, nil
}

// decode reads the sample's text in an encoding.
func decode(open Opener, encoding string) (*file, error) {
	raw, err := open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = raw.Close() }() // it was only read
	text, err := plaintext.Open(raw, encoding)
	if err != nil {
		return nil, err
	}
	defer func() { _ = text.Close() }()

	f := &file{open: open, encoding: encoding, valid: true}
	var carried []byte
	for read := 0; read < maxBytes && f.valid; read += headBytes {
		block := bytes.NewBuffer(carried)
		n, err := block.ReadFrom(io.LimitReader(text, headBytes))
		if err != nil {
			return nil, err
		}
		if read == 0 {
			f.head, f.whole = block.Bytes(), n < headBytes
		}
		if n < headBytes {
			f.valid = utf8.Valid(block.Bytes())
			break
		}
		// The block's last character may go on in the next.
		end := block.Len() - 1
		for end > block.Len()-utf8.UTFMax && !utf8.RuneStart(block.Bytes()[end]) {
			end--
		}
		f.valid, carried = utf8.Valid(block.Bytes()[:end]), bytes.Clone(block.Bytes()[end:])
	}
	return f, nil
}
