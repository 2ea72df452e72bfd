package codes

import (
	"flag"
	"go/scanner"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "rewrite docs/codes.md")

// root returns the repository's folder. A copy of the module alone has no docs and no siblings to check.
func root(t *testing.T) string {
	dir := filepath.Join("..", "..", "..")
	if _, err := os.Stat(filepath.Join(dir, "go.work")); err != nil {
		t.Skip("not in the repository")
	}
	return dir
}

func TestEachPageIsWhole(t *testing.T) {
	for _, p := range All() {
		assert.Same(t, p, Find(strings.ToLower(p.Code)), "%s is declared twice", p.Code)
		assert.NotContains(t, []string{p.Title, p.Meaning, p.Fix}, "", p.Code)
		require.NotEmpty(t, p.Files, p.Code)
		assert.Equal(t, p.Retired, strings.Contains(p.Text(), "never raised"), p.Code)
		for _, file := range p.Files {
			assert.NotContains(t, "\n"+file.Text, "\n+", "%s has an unknown shorthand", p.Code)
		}
	}
	assert.Nil(t, Find("E999"))
}

func TestTheManualIsCurrent(t *testing.T) {
	path := filepath.Join(root(t), "docs", "codes.md")
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(Manual()), 0o600))
	}
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.True(t, strings.ReplaceAll(string(text), "\r\n", "\n") == Manual(), "docs/codes.md is stale: run this test with -update")
}

var codeInText = regexp.MustCompile(`\b(?:[EW]\d\d[\dY][a-z]?|E-SEC-\d+|CXL\d{4})\b`)

func TestEachCodeInTheSourceHasAPage(t *testing.T) {
	used := map[string]bool{}
	require.NoError(t, filepath.WalkDir(root(t), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		text, err := os.ReadFile(path)
		var s scanner.Scanner
		s.Init(token.NewFileSet().AddFile(path, -1, len(text)), text, nil, 0)
		for _, kind, literal := s.Scan(); kind != token.EOF; _, kind, literal = s.Scan() {
			if kind != token.STRING {
				continue
			}
			for _, code := range codeInText.FindAllString(literal, -1) {
				p := Find(code)
				used[code] = true
				assert.True(t, p != nil && p.Code == code && !p.Retired, "%s has %s, whose page is missing or says that it is never raised", path, code)
			}
		}
		return err
	}))
	assert.True(t, used["E000"], "the search found nothing")
}
