package console

import (
	"context"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/clinker-go/clinker/cxl/diag"
)

// textHandler writes each record as one line: the time, the level, the message and the attributes.
type textHandler struct {
	*Console
	attrs []slog.Attr
}

func (h textHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= h.level }

func (h textHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return textHandler{h.Console, slices.Concat(h.attrs, attrs)}
}

func (h textHandler) WithGroup(string) slog.Handler { return h }

func (h textHandler) Handle(_ context.Context, r slog.Record) error {
	line := r.Time.UTC().AppendFormat(nil, "2006-01-02T15:04:05.000Z ")
	line = appendEscaped(append(line, strings.ToUpper(levelName(r.Level))+" "...), r.Message)
	r.AddAttrs(h.attrs...)
	r.Attrs(func(a slog.Attr) bool {
		line = appendEscaped(append(line, " "+a.Key+"="...), a.Value.String())
		return true
	})
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.write(append(line, '\n'))
}

// appendEscaped keeps text from records on its line, and out of the terminal's controls.
func appendEscaped(dst []byte, text string) []byte {
	for _, r := range text {
		if unicode.IsControl(r) || r == '\u2028' || r == '\u2029' {
			quoted := strconv.QuoteRuneToASCII(r)
			dst = append(dst, quoted[1:len(quoted)-1]...)
		} else {
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst
}

func recordOf(d *diag.Diagnostic) slog.Record {
	r := slog.NewRecord(time.Now(), slog.LevelError, d.Message, 0)
	if d.Warning {
		r.Level = slog.LevelWarn
	}
	for _, a := range []slog.Attr{
		slog.String("code", d.Code), slog.String("at", d.Span.String()), slog.String("node", d.Node),
		slog.String("help", d.Help), slog.String("notes", strings.Join(d.Notes, "; ")),
	} {
		if a.Value.String() != "" {
			r.AddAttrs(a)
		}
	}
	return r
}
