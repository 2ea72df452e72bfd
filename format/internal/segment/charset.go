package segment

import (
	"bytes"
	"encoding/binary"
	"io"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/clinker-go/clinker/format/internal/textio"
)

// Charset converts the bytes of values, in which ASCII stands for itself, to and from UTF-8.
type Charset struct {
	// Name is the character set as the file or the option spells it.
	Name string
	// table is nil for UTF-8.
	table *table
	// label is set for an encoding whose delimiters cannot be found until the whole file is turned into UTF-8.
	label string
}

// table is a single-byte character set.
type table struct {
	// runes has utf8.RuneError for a byte that is no character.
	runes [256]rune
	bytes map[rune]byte
	// native, for EBCDIC, gives the byte that is written in the end for each byte of the table.
	native *[256]byte
}

// UTF8 is the character set of text that declares none.
var UTF8 = Charset{Name: "UTF-8"}

var asciiTable = newTable(func(byte) rune { return utf8.RuneError })

// ASCII returns seven-bit ASCII under a name.
func ASCII(name string) Charset { return Charset{Name: name, table: asciiTable} }

var isoTables = sync.OnceValue(func() map[string]*table {
	tables := map[string]*table{}
	for part, m := range map[string]*charmap.Charmap{
		"1": charmap.ISO8859_1, "2": charmap.ISO8859_2, "3": charmap.ISO8859_3, "4": charmap.ISO8859_4,
		"5": charmap.ISO8859_5, "6": charmap.ISO8859_6, "7": charmap.ISO8859_7, "8": charmap.ISO8859_8,
		"9": charmap.ISO8859_9, "15": charmap.ISO8859_15,
	} {
		tables[part] = newTable(m.DecodeByte)
	}
	return tables
})

// ISO8859 returns, under a name, a part of ISO 8859 from "1" to "9", or "15".
func ISO8859(part, name string) (Charset, bool) {
	t, ok := isoTables()[part]
	if !ok {
		return UTF8, false
	}
	return Charset{Name: name, table: t}, true
}

// newTable makes a table of ASCII and the given upper half.
func newTable(upper func(byte) rune) *table {
	t := &table{bytes: map[rune]byte{}}
	for b := range t.runes {
		r := rune(b)
		if b >= utf8.RuneSelf {
			r = upper(byte(b))
		}
		if t.runes[b] = r; r != utf8.RuneError {
			t.bytes[r] = byte(b)
		}
	}
	return t
}

var squeeze = strings.NewReplacer("-", "", "_", "", " ", "")

// findLabel returns the name by which textio knows an encoding, however it is punctuated.
func findLabel(name string) (string, error) {
	key := squeeze.Replace(strings.ToLower(name))
	labels := []string{
		"utf-16", "utf-16le", "utf-16be", "us-ascii", "shift_jis", "euc-jp", "euc-kr", "iso-2022-jp", "koi8-r", "koi8-u",
		"big5-hkscs", "x-mac-cyrillic", "x-mac-roman", "windows-31j", "windows-874", "windows-949", "tis-620",
	}
	for n := 1250; n <= 1258; n++ {
		labels = append(labels, "windows-"+strconv.Itoa(n))
	}
	for _, label := range labels {
		if squeeze.Replace(label) == key {
			return label, nil
		}
	}
	if key != "" && textio.CheckEncoding(key) == nil {
		return key, nil
	}
	return name, textio.CheckEncoding(name)
}

// lookup finds an encoding. The runes are those of its 256 bytes, if it is single-byte but does not extend ASCII.
func lookup(name string) (Charset, []rune, error) {
	key := squeeze.Replace(strings.ToLower(name))
	if key == "l1" || key == "latin1" {
		key = "iso88591"
	}
	if part, ok := strings.CutPrefix(key, "iso8859"); ok {
		if cs, ok := ISO8859(part, name); ok {
			return cs, nil, nil
		}
	}
	label, err := findLabel(name)
	if err != nil {
		return UTF8, nil, BadOption("encoding", "%v", err)
	}
	// Decoding every byte once shows what kind of encoding this is, with no second list of them to keep up.
	all := make([]byte, 256)
	for b := range all {
		all[b] = byte(b)
	}
	text := decodeAll(all, label)
	if bytes.Equal(text, all) {
		return Charset{Name: name}, nil, nil
	}
	runes := bytes.Runes(bytes.ReplaceAll(text, []byte("\xff\xff\xff"), []byte("\uFFFD")))
	switch {
	case len(runes) != len(all) || strings.Trim(string(runes[utf8.RuneSelf:]), "\uFFFD") == "":
		return Charset{Name: name, label: label}, nil, nil
	case !bytes.HasPrefix(text, all[:utf8.RuneSelf]):
		return Charset{Name: name, label: label}, runes, nil
	}
	return Charset{Name: name, table: newTable(func(b byte) rune { return runes[b] })}, nil, nil
}

// decodeAll leaves invalid UTF-8, or nothing, for what does not decode.
func decodeAll(data []byte, label string) []byte {
	r, err := textio.Open(bytes.NewReader(data), label)
	if err != nil {
		return nil
	}
	defer func() { _ = r.Close() }()
	text, err := io.ReadAll(r)
	if err != nil {
		return nil
	}
	return text
}

// OutputCharset returns the character set that an output's `encoding` names, which is UTF-8 if that is empty.
func OutputCharset(name string) (Charset, error) {
	switch squeeze.Replace(strings.ToLower(name)) {
	case "":
		return UTF8, nil
	case "ascii", "usascii":
		return ASCII(name), nil
	}
	cs, runes, err := lookup(name)
	if err != nil || cs.label == "" {
		return cs, err
	}
	if runes == nil {
		return cs, BadOption("encoding", "%q cannot be written; use utf-8 or a single-byte encoding such as iso-8859-1", name)
	}
	var native [256]byte
	var upper []rune
	for b, r := range runes {
		if r < utf8.RuneSelf {
			native[r] = byte(b)
		} else if len(upper) < utf8.RuneSelf {
			native[utf8.RuneSelf+len(upper)] = byte(b)
			upper = append(upper, r)
		}
	}
	t := newTable(func(b byte) rune {
		if i := int(b - utf8.RuneSelf); i < len(upper) {
			return upper[i]
		}
		return utf8.RuneError
	})
	t.native = &native
	return Charset{Name: name, table: t}, nil
}

// SingleByte reports whether each character is one byte.
func (c *Charset) SingleByte() bool { return c.table != nil }

// Decode appends src as UTF-8, or reports that it is not text.
func (c *Charset) Decode(dst, src []byte) ([]byte, bool) {
	if c.table == nil {
		return append(dst, src...), utf8.Valid(src)
	}
	for _, b := range src {
		r := c.table.runes[b]
		if r == utf8.RuneError {
			return dst, false
		}
		dst = utf8.AppendRune(dst, r)
	}
	return dst, true
}

// undecodable explains why Decode refused src.
func (c *Charset) undecodable(src []byte) string {
	const fix = "; set `encoding` to the one that the file is in, such as iso-8859-1"
	for len(src) > 0 && c.label == "" {
		r, size := utf8.DecodeRune(src)
		if c.table != nil {
			r, size = c.table.runes[src[0]], 1
		}
		if r == utf8.RuneError && size == 1 {
			return "the byte 0x" + strings.ToUpper(strconv.FormatInt(int64(src[0]), 16)) + " is not valid in " + c.Name + fix
		}
		src = src[size:]
	}
	return "the text is not valid " + c.Name + fix
}

// encode appends text in the character set. If that lacks a character, it returns the first such, and false.
func (c *Charset) encode(dst []byte, text string) ([]byte, rune, bool) {
	if c.table == nil {
		return append(dst, text...), utf8.RuneError, utf8.ValidString(text)
	}
	for _, r := range text {
		b, ok := byte(r), true
		if r >= utf8.RuneSelf {
			b, ok = c.table.bytes[r]
		}
		if !ok {
			return dst, r, false
		}
		dst = append(dst, b)
	}
	return dst, 0, true
}

func isASCII(b []byte) bool {
	const high = 0x8080808080808080
	le := binary.LittleEndian
	for ; len(b) >= 32; b = b[32:] {
		if (le.Uint64(b)|le.Uint64(b[8:])|le.Uint64(b[16:])|le.Uint64(b[24:]))&high != 0 {
			return false
		}
	}
	var seen byte
	for _, c := range b {
		seen |= c
	}
	return seen < utf8.RuneSelf
}
