package flat

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/transform"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

// Separator returns the bytes that a value of line_separator stands for.
func Separator(option string) (string, error) {
	switch option {
	case "", "lf":
		return "\n", nil
	case "cr_lf", "crlf":
		return "\r\n", nil
	case "none":
		return "", nil
	}
	return "", fmt.Errorf("%q is unknown; use lf, cr_lf or none", option)
}

// File says how one file's bytes make lines. Positions count those bytes, so text is decoded only after it is cut.
type File struct {
	Name string
	// newDecoder is nil for UTF-8.
	newDecoder func() transform.Transformer
	// lf ends a line, and cr may stand before it, in the file's encoding. Their length is that of a position.
	lf, cr string
	// size is the length in bytes of a record, if there are no separators.
	size int
}

// sampleBytes is how much of a file is searched for an LF before another line end is considered.
const sampleBytes = 64 << 10

const (
	ebcdicSpace = 0x40
	ebcdicCtrlZ = 0x3F
)

// Open settles the encoding and the line end of r, and returns its bytes behind the mark. recordWidth is 0 if lines
// have separators.
func Open(r io.Reader, name, encoding string, recordWidth int) (*File, io.ReadCloser, error) {
	raw, err := textio.OpenBytes(r)
	if err != nil {
		return nil, nil, &format.InputError{File: name, Reason: err.Error(), Err: err}
	}
	source := bufio.NewReaderSize(raw, sampleBytes)
	head, readErr := source.Peek(4)
	newDecoder, mark, err := textio.Decoder(head, encoding)
	if readErr != nil && readErr != io.EOF {
		err = readErr
	}
	if err != nil {
		_ = raw.Close() // it only frees memory
		return nil, nil, &format.InputError{File: name, Reason: err.Error(), Err: err}
	}
	_, _ = source.Discard(mark) // it was peeked at
	f := &File{Name: name, newDecoder: newDecoder, lf: "\n", cr: "\r"}
	if newDecoder != nil {
		// ASCII and its kin, EBCDIC, and then UTF-16 and UTF-32 in both byte orders.
		for _, lf := range []string{"\n", "\x25", "\n\x00", "\x00\n", "\n\x00\x00\x00", "\x00\x00\x00\n"} {
			if text, _, err := transform.String(newDecoder(), lf); err == nil && text == "\n" {
				f.lf, f.cr = lf, strings.NewReplacer("\n", "\r", "\x25", "\r").Replace(lf)
				break
			}
		}
	}
	var rest io.Reader = source
	if f.size = recordWidth * len(f.lf); f.size == 0 {
		rest = f.settleLineEnd(source)
	}
	return f, struct {
		io.Reader
		io.Closer
	}{rest, raw}, nil
}

// settleLineEnd makes a lone CR, or the NEL of EBCDIC, the line end of a file that has those and no LF. Such a file
// would otherwise be one long line, of which only the first record is looked at. It returns the unread file.
func (f *File) settleLineEnd(source *bufio.Reader) io.Reader {
	var head []byte
	var err error
	for err == nil && len(head) < sampleBytes && f.Count(head) == 0 {
		// Only as much is waited for as it takes, since a pipe may deliver slowly.
		head, err = source.Peek(max(len(head)+1, source.Buffered()))
	}
	ends := []string{f.lf, f.cr}
	if len(head) == sampleBytes {
		head = bytes.TrimSuffix(head, []byte(f.cr)) // an LF may follow
	}
	if f.lf == "\x25" {
		ends = []string{f.lf, "\x15", f.cr}
	}
	if i := slices.IndexFunc(ends, func(end string) bool { return (&File{lf: end}).Count(head) > 0 }); i > 0 {
		f.lf = ends[i]
	}
	if err != nil && err != io.EOF {
		// Peek has used the error up.
		return io.MultiReader(bytes.NewReader(head), failing{err})
	}
	return source
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// Unit returns the number of bytes in a position.
func (f *File) Unit() int { return len(f.lf) }

// Split implements [textio.Splitter].
func (f *File) Split(data []byte, seen int, final bool) (int, error) {
	unit := len(f.lf)
	switch {
	case final:
		return len(data), nil
	case f.size > 0:
		return len(data) - len(data)%f.size, nil
	}
	for end := len(data) - len(data)%unit; end > seen; end -= unit {
		if data[end-1] == f.lf[unit-1] && string(data[end-unit:end]) == f.lf {
			return end, nil
		}
	}
	return 0, nil
}

// Count returns the number of whole lines in data.
func (f *File) Count(data []byte) (n int) {
	if f.size > 0 {
		return len(data) / f.size
	}
	if len(f.lf) == 1 {
		return bytes.Count(data, []byte{f.lf[0]})
	}
	for ; len(data) >= len(f.lf); data = data[len(f.lf):] {
		if string(data[:len(f.lf)]) == f.lf {
			n++
		}
	}
	return n
}

// Stride returns the length, with its end, of the lines of data if they are all of one length and none is empty.
// Otherwise it returns 0.
func (f *File) Stride(data []byte) int {
	if f.size > 0 || len(f.lf) > 1 {
		return 0
	}
	stride := bytes.IndexByte(data, f.lf[0]) + 1
	if stride <= len("\r\n") || f.Count(data)*stride != len(data) {
		return 0
	}
	for end := stride - 1; end < len(data); end += stride {
		if data[end] != f.lf[0] {
			return 0
		}
	}
	return stride
}

// Line returns the first line of data without its end, and what follows it.
func (f *File) Line(data []byte) (line, rest []byte) {
	unit := len(f.lf)
	switch {
	case f.size > 0:
		end := min(f.size, len(data))
		return data[:end], data[end:]
	case unit == 1:
		line = data
		if end := bytes.IndexByte(data, f.lf[0]); end >= 0 {
			line, rest = data[:end], data[end+1:]
		}
		if n := len(line); n > 0 && line[n-1] == '\r' {
			line = line[:n-1]
		}
		return line, rest
	}
	line = data
	for end := 0; end+unit <= len(data); end += unit {
		if string(data[end:end+unit]) == f.lf {
			line, rest = data[:end], data[end+unit:]
			break
		}
	}
	return bytes.TrimSuffix(line, []byte(f.cr)), rest
}

// Slicer cuts the fields from the lines of one file. It is not safe for concurrent use.
type Slicer struct {
	*File
	decoder transform.Transformer
	// plain says that all lines in hand are ASCII, so any cut is sound.
	plain bool
}

// Load gets ready for lines out of data, which is a part of f.
func (s *Slicer) Load(f *File, data []byte) {
	if s.File != f {
		s.File, s.decoder = f, nil
		if f.newDecoder != nil {
			s.decoder = f.newDecoder()
		}
	}
	s.plain = s.decoder == nil && len(data) > 0 && isASCII(data)
}

// IsPlain reports whether a line is ASCII, as a [Shortcut] needs.
func (s *Slicer) IsPlain(line []byte) bool { return s.plain || s.decoder == nil && isASCII(line) }

func isASCII(data []byte) bool {
	var all uint64
	for le := binary.LittleEndian; len(data) >= 32; data = data[32:] {
		all |= le.Uint64(data) | le.Uint64(data[8:]) | le.Uint64(data[16:]) | le.Uint64(data[24:])
	}
	for _, c := range data {
		all |= uint64(c)
	}
	return all&0x8080808080808080 == 0
}

// Cut returns the text of a field, which is empty if the line ends before it. If the field is damaged, it returns what
// there is of it and says what is wrong.
func (s *Slicer) Cut(line []byte, f *Field, arena *record.Arena) (text, damage string) {
	if end := f.Start + f.Width; s.plain && end <= len(line) {
		return record.View(line[f.Start:end]).Str(), ""
	}
	unit := len(s.lf)
	start, end := f.Start*unit, (f.Start+f.Width)*unit
	if start >= len(line) {
		return "", ""
	}
	text = s.Text(line[start:min(end, len(line))], arena)
	switch {
	case end > len(line):
		damage = fmt.Sprintf("the line ends at position %d, inside field %q (%d to %d); pad the line, or correct the layout",
			len(line)/unit, f.Name, f.Start, f.Start+f.Width)
	case !utf8.ValidString(text):
		damage = fmt.Sprintf("field %q has bytes that are no whole character; set the encoding option if the file "+
			"has another encoding, and check that start and width count bytes", f.Name)
	default:
		return text, ""
	}
	return strings.ToValidUTF8(text, "\uFFFD"), damage
}

// Text decodes bytes of the file. Those that cannot be decoded come out as invalid UTF-8.
func (s *Slicer) Text(raw []byte, arena *record.Arena) string {
	if s.decoder == nil {
		return record.View(raw).Str()
	}
	text, _, err := transform.Append(s.decoder, arena.Bytes(3*len(raw) + utf8.UTFMax)[:0], raw)
	if err != nil {
		text = append(text, 0xFF)
	}
	return record.View(text).Str()
}

// IsBlank reports whether a line has only white space, or the Ctrl-Z with which DOS ends a file.
func (s *Slicer) IsBlank(line []byte) bool {
	// The first byte spares most lines the decoding.
	if len(line) > 0 && line[0] > ' ' && line[0] != ebcdicSpace && line[0] != ebcdicCtrlZ {
		return false
	}
	return strings.Trim(s.Text(line, nil), " \t\r\x1a") == ""
}

// Short says what is wrong with a last record that lacks bytes in a file without separators, and is otherwise "".
func (s *Slicer) Short(line []byte) string {
	if len(line) >= s.size {
		return ""
	}
	return s.explainShort(line)
}

func (s *Slicer) explainShort(line []byte) string {
	return fmt.Sprintf("the last record has %d of the layout's %d bytes; check that the file is whole, "+
		"and that it has no line ends, as line_separator: none says", len(line), s.size)
}

// Malformed returns the error for a line that cannot be parsed.
func Malformed(text, reason string) error {
	return &format.RecordError{Fault: format.Malformed, Value: strings.Clone(strings.ToValidUTF8(text, "\uFFFD")), Reason: reason}
}
