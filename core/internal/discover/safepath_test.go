package discover

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCheckPath(t *testing.T) {
	dir := tree(t, "base/in/a.csv", "base-2/b.csv")
	link(t, dir, "alias", "base")
	link(t, dir, "base/inside", "in")
	link(t, dir, "base/outside", "../base-2")
	link(t, dir, "base/dangling", "outside/../new.csv")
	link(t, dir, "base/loop", "loop/loop")
	base := filepath.Join(dir, "alias")

	for _, c := range []struct {
		path, says string
		allowable  bool
	}{
		{path: "in/a.csv", allowable: true},
		{path: "./new/folder/a..b.csv", allowable: true},
		{path: "inside/new.csv", allowable: true},
		{path: "loop/a.csv", allowable: true},
		{path: filepath.Join(base, "in/a.csv"), says: "is absolute", allowable: true},
		{path: "outside/b.csv", says: "symbolic link", allowable: true},
		{path: "outside/new/folder/c.csv", says: "symbolic link", allowable: true},
		{path: "dangling", says: "symbolic link", allowable: true},
		{path: "in/../a.csv", says: `".."`},
		{path: "%2E%2e/a.csv", says: "encoded"},
		{path: "a\x00.csv", says: "NUL"},
	} {
		if err := CheckPath(c.path, base, false); c.says == "" {
			assert.Nil(t, err, c.path)
		} else if assert.NotNil(t, err, c.path) {
			assert.Equal(t, "E-SEC-001", err.Code)
			assert.Contains(t, err.Message, c.says)
		}
		assert.Equal(t, c.allowable, CheckPath(c.path, base, true) == nil, c.path)
	}
}
