// Package console writes a command's log lines and diagnostics to standard error.
package console

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"os"
	"slices"
	"sync"

	"github.com/clinker-go/clinker/core"
	"github.com/clinker-go/clinker/cxl/diag"
	"golang.org/x/term"
)

// Levels are the words of --log-level.
var Levels = []string{"trace", "debug", "info", "warn", "error", "off"}

var levels = []slog.Level{core.LevelTrace, slog.LevelDebug, slog.LevelInfo, slog.LevelWarn, slog.LevelError, slog.LevelError + 4}

func levelName(level slog.Level) string { return Levels[max(slices.Index(levels, level), 0)] }

// Options say what a [Console] shows, and how.
type Options struct {
	// Level is one of [Levels]. Quiet raises it to warn.
	Level       string
	Quiet, JSON bool
}

// Console is safe for concurrent use.
type Console struct {
	mu     sync.Mutex
	out    io.Writer
	level  slog.Level
	json   slog.Handler
	colour bool
	// width is nil unless progress is shown, and status is the line of progress that is on the screen.
	width  func() int
	status string
}

// New returns a console that writes to out.
func New(out *os.File, opts Options) *Console {
	c := &Console{out: out, level: levels[slices.Index(Levels, opts.Level)]}
	c.colour = term.IsTerminal(int(out.Fd())) && os.Getenv("NO_COLOR") == ""
	if !opts.Quiet && !opts.JSON {
		c.width = widthOf(out)
	}
	if opts.Quiet {
		c.level = max(c.level, slog.LevelWarn)
	}
	if opts.JSON {
		c.json = slog.NewJSONHandler(out, &slog.HandlerOptions{Level: c.level, ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
			if level, ok := a.Value.Any().(slog.Level); ok {
				return slog.String(a.Key, levelName(level))
			}
			return a
		}})
	}
	return c
}

// Logger returns the logger for a run.
func (c *Console) Logger() *slog.Logger {
	if c.json != nil {
		return slog.New(c.json)
	}
	return slog.New(textHandler{Console: c})
}

// Show writes diagnostics. An error is shown at every level, since the exit code alone would not explain it.
func (c *Console) Show(list diag.List) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, d := range list {
		// If standard error cannot be written, there is nowhere left to say so.
		switch {
		case d.Warning && c.level > slog.LevelWarn:
		case c.json != nil:
			_ = c.json.Handle(context.Background(), recordOf(d))
		default:
			var text bytes.Buffer
			_ = diag.Render(&text, d, diag.RenderOptions{Color: c.colour})
			_ = c.write(text.Bytes())
		}
	}
}
