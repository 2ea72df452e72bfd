package workspace

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func load(t *testing.T, text string) (*Workspace, error) {
	t.Helper()
	root := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(root, FileName), []byte(text), 0o600))
	return Find(root, "")
}

func TestRootIsBaseDirThenNearestFileThenPipelineFolder(t *testing.T) {
	top := t.TempDir()
	middle, deep := filepath.Join(top, "a"), filepath.Join(top, "a", "b", "c")
	require.NoError(t, os.MkdirAll(deep, 0o700))
	root := func(baseDir string) string {
		w, err := Find(deep, baseDir)
		require.NoError(t, err)
		assert.Equal(t, filepath.Join(w.Root, "channels"), w.ChannelsDir)
		assert.Equal(t, filepath.Join(w.Root, "schemas"), w.SchemasDir)
		return w.Root
	}
	assert.Equal(t, deep, root(""))
	for _, dir := range []string{top, middle} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, FileName), nil, 0o600))
		assert.Equal(t, dir, root(""))
	}
	assert.Equal(t, deep, root(deep))

	_, err := Find(deep, filepath.Join(top, "missing"))
	assert.ErrorIs(t, err, os.ErrNotExist)
	_, err = Find(deep, filepath.Join(top, FileName))
	assert.ErrorContains(t, err, "not a folder")
}

func TestEveryKeyIsRead(t *testing.T) {
	w, err := load(t, `
workspace = {channels_dir = "tenants", schemas_dir = "x/../shapes"}
[storage.spill]
dir = "scratch"
disk_cap_bytes = "1.5 gb"
compress = "off"
[storage.staging]
enabled = true
dir = "stage"
patterns = ["*.csv", "/mnt/**"]
disk_cap_bytes = 0
cache_max_bytes = "025KB"
verify = "none"
on_existing = "error"
cleanup = "never"
allow_same_volume = true
[storage.output]
durability = "relaxed"
lock = false
`)
	require.NoError(t, err)
	in := func(name string) string { return filepath.Join(w.Root, name) }
	assert.Equal(t, &Workspace{
		Root: w.Root, File: in(FileName), ChannelsDir: in("tenants"), SchemasDir: in("shapes"),
		Storage: Storage{
			Spill: Spill{Dir: in("scratch"), DiskCapBytes: new(int64(1.5e9)), Compress: CompressOff},
			Staging: Staging{
				Enabled: true, Dir: in("stage"), Patterns: []string{"*.csv", "/mnt/**"},
				DiskCapBytes: new(int64(0)), CacheMaxBytes: new(int64(25000)),
				Verify: VerifyNone, OnExisting: OnExistingError, Cleanup: CleanupNever, AllowSameVolume: true,
			},
			Output: Output{Durability: DurabilityRelaxed, NoLock: true},
		},
	}, w)
}

func TestRefusalsGiveLineKeyAndValue(t *testing.T) {
	for _, c := range []struct {
		text      string
		line      int
		key, says string
	}{
		{"[storage.spill]\ndisk_cap_bytes = \"heaps\"", 2, "storage.spill.disk_cap_bytes", `"heaps"`},
		{"[storage.spill]\ndisk_cap_bytes = -1", 2, "storage.spill.disk_cap_bytes", "-1"},
		{"[storage.spill]\ndisk_cap_bytes = 5.0", 2, "storage.spill.disk_cap_bytes", "5.0"},
		{"[storage.spill]\ndisk_cap_bytes = '1GiB'", 2, "storage.spill.disk_cap_bytes", "1GiB"},
		{"[storage.spill]\ndisk_cap_bytes = '9999999999999GB'", 2, "storage.spill.disk_cap_bytes", "999GB"},
		{"[storage.spill]\n\ncompress = 'squash'", 3, "storage.spill.compress", `"auto", "on" or "off"`},
		{"[storage.spill]\ndir = ''", 2, "storage.spill.dir", "path"},
		{"[storage.spill]\ndirectory = 'x'", 2, "storage.spill.directory", "unknown key"},
		{"\n[storage.spil.deep]\nx = 1", 2, "storage.spil", "unknown key"},
		{"storage.output.lock = 'no'", 1, "storage.output.lock", "true or false"},
		{"[storage.staging]\npatterns = '*.csv'", 2, "storage.staging.patterns", "list"},
		{"[storage.staging]\npatterns = ['a', 1]", 2, "storage.staging.patterns", `["a", 1]`},
		{"[[storage]]", 1, "storage", "must be a table"},
		{"[workspace]\nschemas_dir = 3", 2, "workspace.schemas_dir", "is 3"},
		{"[storage.spill]\ndir = scratch", 2, "storage.spill.dir", "invalid TOML"},
	} {
		_, err := load(t, c.text)
		var problem *Problem
		require.ErrorAs(t, err, &problem, c.text)
		assert.Equal(t, FileName, filepath.Base(problem.File))
		assert.Equal(t, c.line, problem.Line, c.text)
		assert.Equal(t, c.key, problem.Key)
		assert.Contains(t, problem.Message, c.says)
	}
}

func TestUnknownKeysOutsideStorageOnlyWarn(t *testing.T) {
	w, err := load(t, "[workspace]\nname = 'x'\n[editor]\ntheme = 'dark'\nfont = 12")
	require.NoError(t, err)
	require.Len(t, w.Warnings, 2)
	assert.Equal(t, w.File+":2: unknown key workspace.name is ignored", w.Warnings[0].Error())
	assert.Equal(t, w.File+":3: unknown key editor is ignored", w.Warnings[1].Error())
}

func TestByteOrderMarks(t *testing.T) {
	const text = "[storage.output]\r\nlock = false\r\n"
	little, big := "\xff\xfe", "\xfe\xff"
	for _, c := range text {
		little, big = little+string(c)+"\x00", big+"\x00"+string(c)
	}
	for _, data := range []string{"\ufeff" + text, little, big} {
		w, err := load(t, data)
		require.NoError(t, err)
		assert.True(t, w.Storage.Output.NoLock)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"", "[storage.spill]\ndisk_cap_bytes = '1KB'", "a.b = [{c = 1}]", "\xff\xfe[\x00", `"" = 1`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if problem := defaults("root").parse(data); problem != nil {
			assert.NotEmpty(t, problem.Message)
		}
	})
}
