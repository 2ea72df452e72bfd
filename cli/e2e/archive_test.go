package e2e

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// archive is a .txtar case.
type archive struct {
	steps         []step
	inputs, wants []section
}

type step struct{ key, value string }

// section is a file's content and, for an expected file, the way to compare it.
type section struct {
	name                     string
	data                     []byte
	json, columns, unordered bool
}

var sectionMarker = regexp.MustCompile(`(?m)^-- (.+?) --\n`)

func parseArchive(text string) (archive, error) {
	var c archive
	bodies := sectionMarker.Split(text, -1)
	for _, line := range strings.Split(bodies[0], "\n") {
		if line == "" || line[0] == '#' {
			continue
		}
		key, value, _ := strings.Cut(line, ":")
		if !slices.Contains([]string{"run", "exit", "says", "absent"}, key) {
			return c, fmt.Errorf("unknown directive in %q", line)
		}
		if len(c.steps) == 0 && key != "run" {
			return c, fmt.Errorf("%q comes before any run", line)
		}
		c.steps = append(c.steps, step{key, strings.TrimPrefix(value, " ")})
	}
	if !slices.ContainsFunc(c.steps, func(s step) bool { return s.key == "exit" }) {
		return c, errors.New("the case checks no exit code")
	}
	for i, marker := range sectionMarker.FindAllStringSubmatch(text, -1) {
		title, wanted := strings.CutPrefix(marker[1], "want/")
		s, err := parseSection(title, bodies[i+1])
		switch {
		case err != nil:
			return c, fmt.Errorf("section %s: %w", marker[1], err)
		case wanted:
			c.wants = append(c.wants, s)
		default:
			c.inputs = append(c.inputs, s)
		}
	}
	return c, nil
}

func parseSection(title, body string) (s section, err error) {
	name, flags, _ := strings.Cut(title, " ")
	s = section{name: name, data: []byte(body)}
	if !filepath.IsLocal(name) {
		return s, errors.New("the name leaves the case's folder")
	}
	for _, flag := range strings.Fields(flags) {
		switch flag {
		case "json":
			s.json = true
		case "columns":
			s.columns = true
		case "unordered":
			s.unordered = true
		case "escaped":
			s.data, err = unescape(body)
		default:
			return s, fmt.Errorf("unknown flag %q", flag)
		}
	}
	return s, err
}

func unescape(text string) ([]byte, error) {
	var data []byte
	for text = strings.ReplaceAll(text, "\n", ""); text != ""; {
		if text[0] != '\\' {
			data, text = append(data, text[0]), text[1:]
			continue
		}
		value, multibyte, rest, err := strconv.UnquoteChar(text, 0)
		if err != nil || multibyte {
			return nil, fmt.Errorf("bad escape at %.10q", text)
		}
		data, text = append(data, byte(value)), rest
	}
	return data, nil
}

func TestArchiveSectionsAreDecoded(t *testing.T) {
	c, err := parseArchive("# A case.\nrun: a: b\nexit: 0 2\n-- in escaped --\né\\xff\\r\n\\n\\\\n\n-- want/o json --\n1\n")
	require.NoError(t, err)
	assert.Equal(t, archive{
		steps:  []step{{"run", "a: b"}, {"exit", "0 2"}},
		inputs: []section{{name: "in", data: []byte("é\xff\r\n\\n")}},
		wants:  []section{{name: "o", data: []byte("1\n"), json: true}},
	}, c)
}

func TestMistakesInAnArchiveAreRefused(t *testing.T) {
	for text, says := range map[string]string{
		"run: a\n":                                   "no exit code",
		"exit: 0\nrun: a\n":                          "before any run",
		"run: a\nexit: 0\nsay: b\n":                  "unknown directive",
		"run: a\nexit: 0\n-- want/o jsno --\n":       "unknown flag",
		"run: a\nexit: 0\n-- in escaped --\n\\xZZ\n": "bad escape",
	} {
		_, err := parseArchive(text)
		assert.ErrorContains(t, err, says)
	}
}
