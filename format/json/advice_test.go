package json_test

import (
	"strings"
	"testing"

	"github.com/clinker-go/clinker/format/json"
	"github.com/clinker-go/clinker/record"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCommonSlipsNameTheirFix(t *testing.T) {
	schema, err := record.NewSchema(record.Column{Name: "a", Type: record.TypeFloat})
	require.NoError(t, err)
	for text, want := range map[string]string{
		"// note\n[]":            "no comments",
		"```json\n[]\n```":       "Markdown fence",
		`[{"a": NaN}]`:           "no NaN",
		`[{"a": None}]`:          "true, false and null",
		`[{'a': 1}]`:             "double quotes",
		`[{"a": 1},]`:            "remove the comma",
		"{\"a\": 1,}\n":          "remove the comma",
		"{\"a\":1}\r{\"a\":2}\r": "CR alone",
		`[{"a": "n/a"}]`:         "convert it in CXL",
		`[{"a": "$12.50"}]`:      "strip and convert",
		`[{"a": "#DIV/0!"}]`:     "spreadsheet's error",
		`[{"a": "１２"}]`:          "full-width",
	} {
		r := json.NewReader(strings.NewReader(text), schema, json.ReadOptions{})
		var err error
		for err == nil {
			_, err = r.Read()
		}
		assert.ErrorContains(t, err, want, text)
	}
}
