package sql

import (
	"encoding/json"
	"net/url"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func FuzzPostgresArray(f *testing.F) {
	for _, seed := range []string{"", "NULL", `a,"}\`, `{"a\`, "[0:1]={1,2"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		array := postgresArray{element: appendText, delimiter: ','}
		assert.NotContains(t, string(array.append(nil, []byte(text))), "\n")
		if !utf8.ValidString(text) {
			return
		}
		var got []string
		quoted := `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `"`
		require.NoError(t, json.Unmarshal(array.append(nil, []byte("{"+quoted+",x}")), &got))
		assert.Equal(t, []string{text, "x"}, got)
	})
}

func FuzzPasswordIsReadWholeOrRefused(f *testing.F) {
	for _, seed := range []string{"plain", "p@ss", "1/2", "a?b", "%zz", "%2F", "a:b#"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, written string) {
		a, err := parseAddress("ann:" + written + "@db:1/shop")
		if err != nil {
			require.ErrorIs(t, err, errEscape)
			return
		}
		want, _ := url.PathUnescape(written)
		password, _ := a.user.Password()
		assert.Equal(t, []string{want, "db:1", "shop"}, []string{password, a.host, a.database})
	})
}
