package multirecord

import (
	"cmp"
	"io"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/format/internal/flat"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

// NewFixedWidthInput returns the chunked reading path for fixed-width files. A fault is a [*LayoutError] or an
// [*OptionError].
//
// The Extract of each of the shape's sections is a tag, and makes its type a header. So the shape must list every
// section that is declared, even one whose fields nobody reads. Their values are in the cutter's header.
func NewFixedWidthInput(shape format.Shape, layout Layout, opts fixedwidth.ReadOptions) (format.Input, error) {
	d := layout.Discriminator
	if d.Field != "" {
		return nil, layoutError("discriminator", 0, "field is for CSV; for fixed-width, give start and width")
	}
	separator, err := flat.Separator(opts.LineSeparator)
	if err != nil {
		return nil, &OptionError{Key: "line_separator", Reason: err.Error()}
	}
	if err := textio.CheckEncoding(opts.Encoding); err != nil {
		return nil, &OptionError{Key: "encoding", Reason: err.Error()}
	}
	s := &fixedSyntax{encoding: opts.Encoding, tag: flat.Field{Start: d.Start, Width: cmp.Or(d.Width, 1)}}
	if separator == "" {
		s.recordWidth = s.tag.Start + s.tag.Width
		for _, t := range layout.Records {
			for _, f := range t.Fields {
				s.recordWidth = max(s.recordWidth, f.Start+f.Width)
			}
		}
	}
	return newInput(s, shape, layout, flat.Spelling{})
}

type fixedSyntax struct {
	encoding string
	tag      flat.Field
	// recordWidth is 0 if lines have separators.
	recordWidth int
}

func (s *fixedSyntax) open(r io.Reader, name string) (*source, error) {
	file, raw, err := flat.Open(r, name, s.encoding, s.recordWidth)
	if err != nil {
		return nil, err
	}
	return &source{name: name, reader: raw, closer: raw, splitter: file, line: 1, file: file}, nil
}

func (s *fixedSyntax) newLexer() lexer { return &fixedLexer{tagField: s.tag} }

type fixedLexer struct {
	tagField flat.Field
	slicer   flat.Slicer
	texts    []string
}

func (l *fixedLexer) load(s *source, data []byte) { l.slicer.Load(s.file, data) }

func (l *fixedLexer) next(data []byte) (line, rest []byte, lines int) {
	line, rest = l.slicer.Line(data)
	return line, rest, 1
}

func (l *fixedLexer) tag(line []byte, arena *record.Arena) (string, class) {
	tag, _ := l.slicer.Cut(line, &l.tagField, arena)
	if tag = strings.TrimSpace(tag); (tag == "" || tag == "\x1a") && l.slicer.IsBlank(line) {
		return "", blankLine
	}
	return tag, dataLine
}

func (l *fixedLexer) cells(line []byte, k *kind, arena *record.Arena) (texts []string, damage string) {
	texts, damage = l.texts[:0], l.slicer.Short(line)
	for i := range k.fields {
		text, wrong := l.slicer.Cut(line, &k.fields[i].Field, arena)
		if texts = append(texts, text); damage == "" {
			damage = wrong
		}
	}
	l.texts = texts
	return texts, damage
}

func (l *fixedLexer) text(line []byte) string { return l.slicer.Text(line, nil) }
