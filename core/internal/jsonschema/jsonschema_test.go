package jsonschema

import (
	"encoding/json"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/formats"
	"github.com/clinker-go/clinker/schema/strictyaml"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryReferenceHasItsDefinition(t *testing.T) {
	s := Pipeline()
	text, err := json.Marshal(s)
	require.NoError(t, err)
	used := map[string]bool{}
	for _, m := range regexp.MustCompile(`"#/definitions/([^"]*)"`).FindAllStringSubmatch(string(text), -1) {
		used[m[1]] = true
		assert.NotNil(t, s.Definitions[m[1]], m[1])
		assert.Regexp(t, `^[\w.]+$`, m[1], "a name must need no escaping in a URI")
	}
	assert.Len(t, s.Definitions, len(used))
	assert.Contains(t, string(text), `"additionalProperties":false`)
}

func checkKeys(t *testing.T, s *Schema, form reflect.Type) {
	t.Helper()
	require.NotNil(t, s, form)
	assert.Same(t, nothing, s.Others, form)
	assert.Len(t, s.Properties, len(strictyaml.Keys(form)), form)
	for _, key := range strictyaml.Keys(form) {
		assert.Contains(t, s.Properties, key.Name, form)
		if key.Required {
			assert.Contains(t, s.Required, key.Name, form)
		}
	}
}

func TestNodesAndFormatsHaveTheirKeysAndNoOthers(t *testing.T) {
	s := Pipeline()
	checkKeys(t, s, reflect.TypeFor[config.Pipeline]())
	for _, node := range config.NodeTypes {
		checkKeys(t, s.Definitions["node."+node.Name], node.Form)
	}
	for _, f := range formats.All {
		for _, options := range []reflect.Type{f.Read, f.Write} {
			if options != nil {
				checkKeys(t, s.Definitions[nameOf(options)], options)
			}
		}
	}
	assert.Equal(t, []string{"exclusive", "inclusive"}, s.Definitions["config.Route"].Properties["mode"].AnyOf[0].Enum)
}

// Only a few keys take any value. A new one that is decoded later, from a bare node, needs a case in forms.go.
func TestNoKeyIsLeftUndescribed(t *testing.T) {
	for name, s := range Pipeline().Definitions {
		for key, value := range s.Properties {
			if reflect.ValueOf(*value).IsZero() && !strings.HasPrefix(key, "_") {
				assert.Contains(t, []string{"default", "options"}, key, name)
			}
		}
	}
}
