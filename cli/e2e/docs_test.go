package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// fileComment is a first line such as "# rules/geo.cxl", which makes a block a file that the page's pipelines can use.
var fileComment = regexp.MustCompile(`\A# ((?:[\w-]+/)*[\w.-]+\.(?:yaml|toml|cxl))\n`)

// TestPipelinesInTheDocsCompile explains each yaml block that starts with "pipeline:".
func TestPipelinesInTheDocsCompile(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	require.NoError(t, err)
	count := 0
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		text, err := os.ReadFile(page)
		assert.NoError(t, err)
		blocks := fencedBlocks(string(text))
		for _, block := range blocks {
			if block.language == "yaml" && strings.HasPrefix(block.text, "pipeline:") {
				count++
				t.Run(fmt.Sprintf("%s:%d", filepath.Base(page), block.line), func(t *testing.T) {
					t.Parallel()
					explain(t, block.text, blocks)
				})
			}
		}
	}
	require.NotZero(t, count, "no pipeline found in the docs")
}

func explain(t *testing.T, pipeline string, page []fenced) {
	dir := t.TempDir()
	for _, block := range page {
		if name := fileComment.FindStringSubmatch(block.text); name != nil {
			writeFile(t, filepath.Join(dir, name[1]), []byte(block.text))
		}
	}
	writeFile(t, filepath.Join(dir, "pipeline.yaml"), []byte(pipeline))
	got := execute(t, dir, binary("clinker"), "run", "pipeline.yaml", "--explain")
	require.Zero(t, got.exit, got.said)
	assert.NotEmpty(t, got.stdout)
}

// fenced is a code block of a Markdown page, without the indentation of its fence.
type fenced struct {
	language, text string
	line           int
}

var openingFence = regexp.MustCompile("^( *)(```+) *(\\w*)[^`]*$")

func fencedBlocks(page string) []fenced {
	var blocks []fenced
	var indent, fence string
	for i, line := range strings.Split(page, "\n") {
		switch {
		case fence == "":
			if opening := openingFence.FindStringSubmatch(line); opening != nil {
				indent, fence = opening[1], opening[2]
				blocks = append(blocks, fenced{language: opening[3], line: i + 1})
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
		[]fenced{{"", "x\n", 1}, {"yaml", "a:\n  b: 1\n", 5}},
		fencedBlocks("```\nx\n```\n- item\n  ```yaml\n  a:\n    b: 1\n  ```\n"))
}
