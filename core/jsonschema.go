package core

import (
	"encoding/json"

	"github.com/clinker-go/clinker/core/internal/jsonschema"
)

// JSONSchema returns the JSON Schema (draft 7) of pipeline files, for editors. It covers keys, words and the types of
// values. What takes the other nodes, CXL or the filesystem is left to [Pipeline.Plan].
func JSONSchema() ([]byte, error) {
	text, err := json.MarshalIndent(jsonschema.Pipeline(), "", "  ")
	return append(text, '\n'), err
}
