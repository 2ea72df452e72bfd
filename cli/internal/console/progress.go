package console

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/clinker-go/clinker/core"
	"golang.org/x/term"
)

const (
	// progressDelay keeps progress out of short runs.
	progressDelay = time.Second
	// eraseLine goes to the start of the line and clears it.
	eraseLine = "\r\x1b[K"
	// margin leaves room for the ^C that a terminal echoes, since a line that wraps could not be erased.
	margin = 3
)

// widthOf returns what gives the present width of a terminal, or nil if f is not one that can redraw a line.
func widthOf(f *os.File) func() int {
	if !IsTerminal(f) || os.Getenv("TERM") == "dumb" || !takesEscapes(f) {
		return nil
	}
	return func() int {
		if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 0 {
			return width
		}
		return 80
	}
}

// IsTerminal reports whether f is a terminal. Records that are written to one would tear the line of progress.
func IsTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// Progress returns the function that draws a run's progress below the log, or nil if none is to be shown.
// [Console.EndProgress] must follow the run.
func (c *Console) Progress() func(core.Progress) {
	if c.width == nil {
		return nil
	}
	return func(p core.Progress) {
		if p.Elapsed >= progressDelay {
			c.setStatus(statusLine(p, c.width()-margin))
		}
	}
}

// EndProgress takes the progress off the screen.
func (c *Console) EndProgress() { c.setStatus("") }

func (c *Console) setStatus(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if line != c.status {
		c.status = line
		_, _ = io.WriteString(c.out, eraseLine+line) // progress is not worth an error
	}
}

// write puts whole lines above the progress. The caller holds the lock.
func (c *Console) write(lines []byte) error {
	if c.status != "" {
		lines = slices.Concat([]byte(eraseLine), lines, []byte(c.status))
	}
	_, err := c.out.Write(lines)
	return err
}

// statusLine says as much as fits a width.
func statusLine(p core.Progress, width int) string {
	seconds := max(p.Elapsed.Seconds(), 1e-3)
	read, percent, rate, left, spilled := bytesText(p.BytesRead), "", "", "", ""
	if p.BytesTotal > 0 {
		read += "/" + bytesText(p.BytesTotal)
		percent = fmt.Sprintf("%d%%", min(p.BytesRead*100/p.BytesTotal, 100))
	}
	if p.Stage == "reading" {
		if rate = bytesText(int64(float64(p.BytesRead)/seconds)) + "/s"; p.BytesRead == 0 {
			read, rate = "", countText(int64(float64(p.Rows)/seconds))+"/s"
		} else if p.BytesRead < p.BytesTotal {
			left = durationText(seconds*float64(p.BytesTotal-p.BytesRead)/float64(p.BytesRead)) + " left"
		}
	}
	if p.Spilled > 0 {
		spilled = "spill " + bytesText(p.Spilled)
	}
	rows, memory := countText(p.Rows)+" rows", "mem "+bytesText(p.Memory)+"/"+bytesText(p.MemoryLimit)
	// Anything but ASCII may be wider on the screen than it is counted here.
	stage := strings.TrimSpace(p.Stage + " " + strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, p.Node))

	join := func(gap string) string {
		parts := []string{stage, percent, read, rows, rate, left, memory, spilled}
		return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), gap)
	}
	for _, shorten := range []func(){
		func() {},
		func() { read, percent = "", cmp.Or(percent, read) },
		func() { rate = "" },
		func() { stage = p.Stage },
		func() { rows = "" },
		func() { spilled = "" },
		func() { memory = "" },
	} {
		shorten()
		for _, gap := range []string{"  ", " "} {
			if line := join(gap); len(line) <= width {
				return line
			}
		}
	}
	return join(" ")[:max(width, 0)]
}

// bytesText spells a size as memory.limit does, in powers of 1024.
func bytesText(n int64) string { return scaled(n, 1024, "B", "K", "M", "G", "T") }

func countText(n int64) string { return scaled(n, 1000, "", "k", "M", "G") }

func scaled(n int64, step float64, units ...string) string {
	x, i := float64(n), 0
	for ; x >= 999.5 && i < len(units)-1; i++ {
		x /= step
	}
	if i > 0 && x < 9.95 {
		return fmt.Sprintf("%.1f%s", x, units[i])
	}
	return fmt.Sprintf("%.0f%s", x, units[i])
}

func durationText(seconds float64) string {
	switch s := int64(min(seconds, 1e9)) + 1; {
	case s < 60:
		return fmt.Sprintf("%ds", s)
	case s < 3600:
		return fmt.Sprintf("%dm%02ds", s/60, s%60)
	default:
		return fmt.Sprintf("%dh%02dm", s/3600, s/60%60)
	}
}
