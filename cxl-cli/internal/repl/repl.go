// Package repl reads CXL a statement at a time and prints what each gives. The loop is the same for a pipe and a
// terminal; only the source of lines differs.
package repl

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl-cli/internal/host"
	"github.com/clinker-go/clinker/cxl/diag"
)

var (
	errQuit      = errors.New("quit")
	errCancelled = errors.New("cancelled")
)

// lineReader returns the next line, io.EOF, or errCancelled to discard the statement so far.
type lineReader func(continued bool) (string, error)

type repl struct {
	host           *host.Host
	stdout, stderr io.Writer
	// done counts the lines before the current statement.
	done int
}

// Run runs statements on an interactive Host until the input ends. It fails only if it cannot read or write.
func Run(h *host.Host, stdin io.Reader, stdout, stderr io.Writer) error {
	r := &repl{host: h, stdout: stdout, stderr: stderr}
	if !host.IsTerminal(stdin) || !host.IsTerminal(stdout) {
		return r.loop(plainLines(stdin))
	}
	t := openTerminal(r.complete)
	defer t.close()
	host.Notify(stderr, "Type a CXL statement, :help for help, or :quit to leave.")
	return r.loop(t.readLine)
}

func plainLines(stdin io.Reader) lineReader {
	in := bufio.NewReader(stdin)
	return func(bool) (string, error) {
		line, err := in.ReadString('\n')
		if line != "" {
			return strings.TrimRight(line, "\r\n"), nil
		}
		return "", err
	}
}

func (r *repl) loop(read lineReader) error {
	for {
		text, readErr := readStatement(read)
		switch {
		case errors.Is(readErr, errCancelled):
			continue
		case readErr != nil && !errors.Is(readErr, io.EOF):
			return fmt.Errorf("cannot read the input: %w", readErr)
		}
		switch err := r.execute(text); {
		case errors.Is(err, errQuit):
			return nil
		case err != nil && !errors.Is(err, host.ErrReported):
			return err
		case readErr != nil:
			return nil
		}
		r.done += 1 + strings.Count(text, "\n")
	}
}

// readStatement returns a command or the lines of a statement. With an error it returns what it has so far.
func readStatement(read lineReader) (string, error) {
	text, err := read(false)
	for err == nil && !isCommand(text) && cxl.Incomplete(text) {
		var line string
		line, err = read(true)
		text += "\n" + line
	}
	return text, err
}

func (r *repl) execute(text string) error {
	if isCommand(text) {
		return r.command(text)
	}
	result, err := r.host.Run(r.source(text))
	if err != nil {
		return err
	}
	if result.Emits {
		result.Values = append(result.Values, result.Emitted)
	}
	for _, v := range result.Values {
		if err := host.PrintJSON(r.stdout, v, ""); err != nil {
			return err
		}
	}
	return nil
}

// source places text below blank lines, so that diagnostics count lines from the start of the input.
func (r *repl) source(text string) cxl.Source {
	above := r.done
	file := sync.OnceValue(func() *diag.File { return &diag.File{Name: "<repl>", Text: strings.Repeat("\n", above) + text} })
	return cxl.Source{Text: text, At: func(start, end int) diag.Span {
		return diag.Span{File: file(), Start: above + start, End: above + end}
	}}
}
