package discover

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var now = time.Date(2031, 5, 6, 12, 0, 0, 0, time.UTC)

// tree makes the files in a new folder. The Nth, from 1, holds N kilobytes and is N hours old.
func tree(t *testing.T, names ...string) string {
	t.Helper()
	dir := t.TempDir()
	for i, name := range names {
		path := filepath.Join(dir, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, make([]byte, (i+1)*1000), 0o644))
		require.NoError(t, os.Chtimes(path, now, now.Add(-time.Duration(i+1)*time.Hour)))
	}
	return dir
}

func link(t *testing.T, dir, name, target string) {
	t.Helper()
	if err := os.Symlink(target, filepath.Join(dir, name)); err != nil {
		t.Skip("no symbolic links here:", err)
	}
}

// found returns the names that Find gives, having checked that each file can be opened.
func found(t *testing.T, spec Spec, place Place) string {
	t.Helper()
	place.Now = now
	files, err := Find(spec, place)
	require.Nil(t, err)
	var names []string
	for _, file := range files {
		assert.FileExists(t, file.Path)
		names = append(names, file.Name)
	}
	return strings.Join(names, " ")
}

func TestFindMatchesFiltersSortsAndTakes(t *testing.T) {
	dir := tree(t, "in/b.csv", "in/a.csv", "in/Z.csv", "in/.h.csv", "in/a/x.csv", "in/a/y/z.txt", "{p,q}.txt", "[.txt")
	all, three := new("in/*.csv"), new("in/?.csv")
	for name, c := range map[string]struct {
		spec Spec
		want string
	}{
		"path as typed":      {Spec{Path: new("./in//a.csv")}, "./in//a.csv"},
		"list":               {Spec{Paths: []string{"in/b.csv", "./in/a.csv", "in/b.csv"}}, "./in/a.csv in/b.csv in/b.csv"},
		"star":               {Spec{Glob: new("./in/*")}, "in/.h.csv in/Z.csv in/a.csv in/b.csv"},
		"class":              {Spec{Glob: new("in/[a-z].csv")}, "in/a.csv in/b.csv"},
		"negated class":      {Spec{Glob: new("in/[!a].csv")}, "in/Z.csv in/b.csv"},
		"bracket":            {Spec{Glob: new("[][].txt")}, "[.txt"},
		"braces":             {Spec{Glob: new("{p,q}.*")}, "{p,q}.txt"},
		"wild folder":        {Spec{Glob: new("*/*/x.csv")}, "in/a/x.csv"},
		"by component":       {Spec{Glob: new("**/[a-z].csv")}, "in/a/x.csv in/a.csv in/b.csv"},
		"ends in **":         {Spec{Glob: new("in/a/**")}, "in/a/x.csv in/a/y/z.txt"},
		"two **":             {Spec{Glob: new("**/*/**/z.txt")}, "in/a/y/z.txt"},
		"** held back":       {Spec{Glob: new("in/**/[a-z].csv"), Recursive: new(false)}, "in/a.csv in/b.csv"},
		"made recursive":     {Spec{Glob: new("in/*.txt"), Recursive: new(true)}, "in/a/y/z.txt"},
		"regex":              {Spec{Regex: new(`[ax]\.csv`)}, "in/a/x.csv in/a.csv"},
		"regex, anchored":    {Spec{Regex: new(`^in/b|^\./in/Z`)}, "in/Z.csv in/b.csv"},
		"regex, flat":        {Spec{Regex: new(`txt$`), Recursive: new(false)}, "[.txt {p,q}.txt"},
		"exclude base name":  {Spec{Glob: all, Exclude: []string{".*", "./in/Z.*"}}, "in/a.csv in/b.csv"},
		"exclude crosses /":  {Spec{Glob: new("in/**"), Exclude: []string{"i*csv"}}, "in/a/y/z.txt"},
		"exclude, no folder": {Spec{Glob: new("in/a/**"), Exclude: []string{"**/in/a/**/x.csv"}}, "in/a/y/z.txt"},
		"sizes":              {Spec{Glob: all, MinSize: "2KB", MaxSize: "3000"}, "in/Z.csv in/a.csv"},
		"times":              {Spec{Glob: all, ModifiedAfter: "3h", ModifiedBefore: "2031-05-06T12:00:00+02:00"}, "in/Z.csv in/a.csv"},
		"a great age":        {Spec{Glob: three, ModifiedAfter: "999999d"}, "in/Z.csv in/a.csv in/b.csv"},
		"newest":             {Spec{Glob: all, SortBy: "modified", TakeLast: new(3)}, "in/Z.csv in/a.csv in/b.csv"},
		"descending":         {Spec{Glob: all, SortOrder: "desc", TakeFirst: new(2)}, "in/b.csv in/a.csv"},
		"take too many":      {Spec{Glob: three, TakeLast: new(9)}, "in/Z.csv in/a.csv in/b.csv"},
		"warn":               {Spec{Glob: new("none/*"), OnNoMatch: "warn"}, ""},
		"skip":               {Spec{Path: new("in/a.csv"), MinSize: "1GB", OnNoMatch: "skip"}, ""},
	} {
		t.Run(name, func(t *testing.T) { assert.Equal(t, c.want, found(t, c.spec, Place{WorkDir: dir})) })
	}
}

func TestFindRefuses(t *testing.T) {
	dir, all := tree(t, "in/a.csv"), new("in/*")
	for _, c := range []struct {
		spec            Spec
		code, key, says string
	}{
		{Spec{}, "E211", "", "no input file"},
		{Spec{Path: new("a"), Glob: all}, "E210", "glob", "path and glob"},
		{Spec{Glob: new("none/[a")}, "E212", "glob", "never closed"},
		{Spec{Glob: new("**.csv")}, "E212", "glob", "stand alone"},
		{Spec{Glob: new("")}, "E212", "glob", "names no file"},
		{Spec{Glob: all, Exclude: []string{"[z-a]"}}, "E212", "exclude", "backwards"},
		{Spec{Regex: new("*.csv")}, "E213", "regex", "*.csv"},
		{Spec{Glob: all, ModifiedAfter: "2031-05-06"}, "E214", "modified_after", "2031-05-06"},
		{Spec{Glob: all, ModifiedBefore: "5"}, "E214", "modified_before", `"5"`},
		{Spec{Path: new("none"), MinSize: "1.5MB"}, "E215", "min_size", "1.5MB"},
		{Spec{Glob: all, MaxSize: "99999999999GB"}, "E215", "max_size", "99GB"},
		{Spec{Glob: new("*.csv")}, "E216", "glob", "*.csv"},
		{Spec{Glob: all, MaxSize: "1B"}, "E216", "glob", "filters"},
		{Spec{Path: new("none.csv"), OnNoMatch: "skip"}, "E216", "path", "none.csv"},
		{Spec{Path: new("in")}, "E216", "path", "not a regular file"},
		{Spec{Paths: []string{"in/a.csv", "none.csv"}, OnNoMatch: "warn"}, "E216", "paths", "none.csv"},
		{Spec{Glob: all, TakeFirst: new(1), TakeLast: new(1)}, "E218", "files.take_last", "together"},
		{Spec{Glob: all, TakeFirst: new(-1)}, "E000", "files.take_first", "-1"},
		{Spec{Glob: all, SortBy: "size"}, "E000", "files.sort_by", "size"},
		{Spec{Glob: all, SortOrder: "up"}, "E000", "files.sort_order", "up"},
		{Spec{Glob: all, OnNoMatch: "ignore"}, "E000", "files.on_no_match", "ignore"},
		{Spec{Path: new(Stdin), MinSize: "1"}, "E000", "min_size", "standard input"},
		{Spec{Path: new("in/../in/a.csv")}, "E-SEC-001", "path", `".."`},
	} {
		t.Run(c.code+" "+c.says, func(t *testing.T) {
			files, err := Find(c.spec, Place{WorkDir: dir, Now: now})
			require.NotNil(t, err)
			assert.Empty(t, files)
			assert.Equal(t, []string{c.code, c.key}, []string{err.Code, err.Key})
			assert.Contains(t, err.Message, c.says)
			assert.NotEmpty(t, err.Help)
			assert.Equal(t, c.code == "E216", err.Missing)
		})
	}
}

func TestNamesStartWithTheFolderAsTyped(t *testing.T) {
	dir := tree(t, "j[1]/in/a.csv", "j[1]/in/b.csv", "c.csv")
	place := Place{WorkDir: dir, Dir: "./j[1]"}
	assert.Equal(t, "./j[1]/./in/a.csv", found(t, Spec{Path: new("./in/a.csv")}, place))
	assert.Equal(t, "j[1]/in/a.csv", found(t, Spec{Glob: new("in/*"), Exclude: []string{"j*/b.csv"}}, place))
	assert.Equal(t, "j[1]/in/b.csv", found(t, Spec{Regex: new("^in/b")}, place))
	assert.Equal(t, "j[1]/../c.csv", found(t, Spec{Glob: new("../*.csv")}, place))

	absolute := filepath.ToSlash(dir)
	assert.Equal(t, absolute+"/c.csv", found(t, Spec{Paths: []string{absolute + "/c.csv"}}, place))
	assert.Equal(t, absolute+"/c.csv", found(t, Spec{Glob: new("*.csv")}, Place{WorkDir: t.TempDir(), Dir: absolute}))

	files, err := Find(Spec{Path: new("./in/a.csv")}, place)
	require.Nil(t, err)
	assert.Equal(t, "in/a.csv", files[0].Relative)
	assert.EqualValues(t, 1000, files[0].Size)
}

func TestFallbackServesOnlyASourceThatMatchesNothing(t *testing.T) {
	place := Place{WorkDir: tree(t, "job/a.csv", "root/a.csv", "root/b.csv"), Dir: "job", Fallback: "root"}
	assert.Equal(t, "job/a.csv", found(t, Spec{Glob: new("*.csv")}, place))
	assert.Equal(t, "root/b.csv", found(t, Spec{Glob: new("b*"), OnNoMatch: "skip"}, place))
	assert.Equal(t, "root/b.csv", found(t, Spec{Path: new("b.csv")}, place))
	assert.Empty(t, found(t, Spec{Glob: new("*.csv"), MinSize: "2KB", OnNoMatch: "skip"}, place))

	_, err := Find(Spec{Paths: []string{"a.csv", "b.csv"}}, place)
	require.NotNil(t, err)
	assert.Contains(t, err.Message, filepath.Join("job", "b.csv"))
}

func TestGlobFollowsLinksAndRegexSkipsThem(t *testing.T) {
	dir := tree(t, "in/a.csv", "far/b.csv")
	link(t, dir, "in/c.csv", "a.csv")
	link(t, dir, "in/far", "../far")
	link(t, dir, "in/loop", ".")
	link(t, dir, "in/dangling.csv", "none")
	assert.Equal(t, "in/a.csv in/c.csv in/far/b.csv", found(t, Spec{Glob: new("in/**/*.csv")}, Place{WorkDir: dir}))
	assert.Equal(t, "in/a.csv", found(t, Spec{Regex: new("^in/")}, Place{WorkDir: dir}))
}

func TestSortByCreationIgnoresLaterChanges(t *testing.T) {
	dir := tree(t, "b.csv")
	first, known := creationTime(filepath.Join(dir, "b.csv"))
	if !known {
		t.Skip("this file system keeps no creation times")
	}
	// File clocks are coarse, so make the second file until it is younger.
	require.Eventually(t, func() bool {
		path := filepath.Join(dir, "a.csv")
		os.Remove(path)
		assert.NoError(t, os.WriteFile(path, nil, 0o644))
		second, _ := creationTime(path)
		return second.After(first)
	}, 10*time.Second, 5*time.Millisecond)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "b.csv"), []byte("changed"), 0o644))
	assert.Equal(t, "b.csv a.csv", found(t, Spec{Glob: new("*"), SortBy: "created"}, Place{WorkDir: dir}))
}

func TestDashIsStandardInput(t *testing.T) {
	files, err := Find(Spec{Path: new("-")}, Place{WorkDir: t.TempDir(), Dir: "job"})
	require.Nil(t, err)
	assert.Equal(t, []File{{Name: "-", Path: Stdin, Relative: "-"}}, files)
}

func FuzzWildcard(f *testing.F) {
	for _, seed := range []string{"in/**/*.csv", "[!a-z]?", "[]", "[a-]", `{a,b}\.(`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, pattern string) {
		wildcard, err := compileWildcard(pattern)
		if !strings.Contains(pattern, "[") {
			require.NoError(t, err)
			require.True(t, wildcard.MatchString(pattern), "a pattern without a class matches its own text")
		}
	})
}
