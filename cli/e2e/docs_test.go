package e2e

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// fileComment is a first line such as "# rules/geo.cxl", which makes a block a file that the page's pipelines can use.
var fileComment = regexp.MustCompile(`\A# ((?:[\w-]+/)*[\w.-]+\.(?:yaml|toml|cxl))\n`)

// example is a pipeline of a page, and the results that the page shows for it.
type example struct {
	line     int
	pipeline string
	results  []fenced
}

// examplesOf finds the pipelines among a page's blocks. Readers do not see the word after a fence's language, which is:
//
//	append       for more lines of the pipeline before, with which it makes a new one;
//	input=NAME   for a file that all the page's pipelines can read;
//	output=NAME  for a file that the pipeline before must write.
func examplesOf(t *testing.T, blocks []fenced) []example {
	var examples []example
	for _, block := range blocks {
		last := len(examples) - 1
		switch {
		case block.role == "append":
			require.NotEmpty(t, examples, "line %d follows no pipeline", block.line)
			examples = append(examples, example{line: block.line, pipeline: examples[last].pipeline + block.text})
		case strings.HasPrefix(block.role, "output="):
			require.NotEmpty(t, examples, "line %d follows no pipeline", block.line)
			examples[last].results = append(examples[last].results, block)
		case block.language == "yaml" && strings.HasPrefix(block.text, "pipeline:"):
			examples = append(examples, example{line: block.line, pipeline: block.text})
		}
	}
	return examples
}

// TestPipelinesInTheDocsWork explains each yaml block that starts with "pipeline:", and runs those whose result is shown.
func TestPipelinesInTheDocsWork(t *testing.T) {
	t.Parallel()
	results := 0
	for _, page := range markdownPages(t) {
		blocks := fencedBlocks(string(readFile(t, page)))
		for _, example := range examplesOf(t, blocks) {
			results += len(example.results)
			t.Run(fmt.Sprintf("%s:%d", filepath.Base(page), example.line), func(t *testing.T) {
				t.Parallel()
				example.check(t, blocks)
			})
		}
	}
	require.NotZero(t, results, "no result found in the docs")
}

func markdownPages(t *testing.T) []string {
	var pages []string
	for _, pattern := range []string{"*.md", "docs/*.md", "examples/*/*.md"} {
		found, err := filepath.Glob(filepath.Join(root, pattern))
		require.NoError(t, err)
		pages = append(pages, found...)
	}
	return pages
}

func (e example) check(t *testing.T, page []fenced) {
	dir := t.TempDir()
	for _, block := range page {
		if name, ok := strings.CutPrefix(block.role, "input="); ok {
			writeFile(t, filepath.Join(dir, name), []byte(block.text))
		} else if name := fileComment.FindStringSubmatch(block.text); name != nil {
			writeFile(t, filepath.Join(dir, name[1]), []byte(block.text))
		}
	}
	writeFile(t, filepath.Join(dir, "pipeline.yaml"), []byte(e.pipeline))
	got := execute(t, dir, binary("clinker"), "run", "pipeline.yaml", "--explain")
	require.Zero(t, got.exit, got.said)
	assert.NotEmpty(t, got.stdout)
	if len(e.results) == 0 {
		return
	}

	got = execute(t, dir, binary("clinker"), "run", "pipeline.yaml")
	require.Contains(t, []int{0, 2}, got.exit, got.said)
	for _, result := range e.results {
		// Dead letters have fresh ids and times, so a page shows only some of their columns.
		want := section{data: []byte(result.text), columns: strings.HasPrefix(result.text, "_cxl_dlq_")}
		name := strings.TrimPrefix(result.role, "output=")
		assert.NoError(t, want.compare(readFile(t, filepath.Join(dir, name))), "%s, on line %d", name, result.line)
	}
}

// TestCommandsInTheDocsPrintWhatIsShown runs each block of one command that is marked run=FOLDER, in that folder.
func TestCommandsInTheDocsPrintWhatIsShown(t *testing.T) {
	t.Parallel()
	count := 0
	for _, page := range markdownPages(t) {
		for _, block := range fencedBlocks(string(readFile(t, page))) {
			if folder, ok := strings.CutPrefix(block.role, "run="); ok {
				count++
				command, shown, _ := strings.Cut(strings.TrimPrefix(block.text, "$ "), "\n")
				assert.Equal(t, shown, execute(t, filepath.Join(root, folder), "sh", "-c", command).said, "%s:%d", page, block.line)
			}
		}
	}
	require.NotZero(t, count, "no command found in the docs")
}

func TestGoProgramsInTheDocsCompile(t *testing.T) {
	t.Parallel()
	count := 0
	for _, page := range markdownPages(t) {
		for _, block := range fencedBlocks(string(readFile(t, page))) {
			if block.language == "go" && strings.HasPrefix(block.text, "package ") {
				count++
				file := filepath.Join(t.TempDir(), "main.go")
				writeFile(t, file, []byte(block.text))
				_, err := goTool("list", "-export", file) // compiles, and spares the time of linking
				assert.NoError(t, err, "%s:%d", page, block.line)
			}
		}
	}
	require.NotZero(t, count, "no program found in the docs")
}

// fenced is a code block of a Markdown page, without the indentation of its fence.
type fenced struct {
	language, role, text string
	line                 int
}

var openingFence = regexp.MustCompile("^( *)(```+) *(\\w*) *([^`]*)$")

func fencedBlocks(page string) []fenced {
	var blocks []fenced
	var indent, fence string
	for i, line := range strings.Split(page, "\n") {
		switch {
		case fence == "":
			if opening := openingFence.FindStringSubmatch(line); opening != nil {
				indent, fence = opening[1], opening[2]
				blocks = append(blocks, fenced{language: opening[3], role: opening[4], line: i + 1})
			}
		case strings.TrimSpace(line) == fence:
			fence = ""
		default:
			blocks[len(blocks)-1].text += strings.TrimPrefix(line, indent) + "\n"
		}
	}
	return blocks
}

func TestFencedBlocksAreFoundInLists(t *testing.T) {
	assert.Equal(t,
		[]fenced{{"", "", "x\n", 1}, {"yaml", "append", "a:\n  b: 1\n", 5}},
		fencedBlocks("```\nx\n```\n- item\n  ```yaml append\n  a:\n    b: 1\n  ```\n"))
}
