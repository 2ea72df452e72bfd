package repl

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/peterh/liner"
)

// terminal reads lines with editing. History is a convenience, so failing to load or save it is no error.
type terminal struct {
	editor      *liner.State
	historyFile string
}

func openTerminal(complete liner.WordCompleter) *terminal {
	t := &terminal{editor: liner.NewLiner()}
	t.editor.SetCtrlCAborts(true)
	t.editor.SetMultiLineMode(true)
	t.editor.SetTabCompletionStyle(liner.TabPrints)
	t.editor.SetWordCompleter(complete)
	if dir, err := os.UserCacheDir(); err == nil {
		t.historyFile = filepath.Join(dir, "clinker", "cxl_history")
		if saved, err := os.ReadFile(t.historyFile); err == nil {
			_, _ = t.editor.ReadHistory(bytes.NewReader(saved))
		}
	}
	return t
}

func (t *terminal) readLine(continued bool) (string, error) {
	prompt := "cxl> "
	if continued {
		prompt = "...> "
	}
	line, err := t.editor.Prompt(prompt)
	switch {
	case errors.Is(err, liner.ErrPromptAborted):
		return "", errCancelled
	case errors.Is(err, io.EOF):
		_, _ = os.Stdout.WriteString("\n") // leave the prompt's line
	case strings.TrimSpace(line) != "":
		t.editor.AppendHistory(line)
	}
	return line, err
}

func (t *terminal) close() {
	var history bytes.Buffer
	if _, err := t.editor.WriteHistory(&history); err == nil && t.historyFile != "" && os.MkdirAll(filepath.Dir(t.historyFile), 0o700) == nil {
		_ = os.WriteFile(t.historyFile, history.Bytes(), 0o600)
	}
	_ = t.editor.Close()
}
