package storage

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/publish"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
)

// mounts gives each base name a volume of the test's choosing.
type mounts struct {
	vfs.FS
	volumes map[string]vfs.Volume
}

func (m mounts) Volume(name string) (vfs.Volume, error) { return m.volumes[filepath.Base(name)], nil }

// A site is a workspace with a spill folder, a staging folder and one input, which is on another volume.
type site struct {
	workspace.Workspace
	mounts
	files    []discover.File
	warnings []string
}

func newSite(t *testing.T) *site {
	s := &site{mounts: mounts{vfs.OS, map[string]vfs.Volume{"in.csv": {Device: 1}}}}
	s.Root = t.TempDir()
	s.Storage.Spill.Dir = s.at("scratch")
	s.Storage.Staging = workspace.Staging{Enabled: true, Dir: s.at("stage"), Patterns: []string{"*.csv"}}
	for _, dir := range []string{"scratch", "stage", "out"} {
		require.NoError(t, os.Mkdir(s.at(dir), 0o700))
	}
	s.files = []discover.File{{Name: "in.csv", Path: s.write(t, "in.csv", "new")}}
	return s
}

func (s *site) at(name string) string { return filepath.Join(s.Root, name) }

func (s *site) write(t *testing.T, name, text string) string {
	require.NoError(t, os.MkdirAll(filepath.Dir(s.at(name)), 0o700))
	require.NoError(t, os.WriteFile(s.at(name), []byte(text), 0o600))
	return s.at(name)
}

func (s *site) list(t *testing.T, dir string) (names []string) {
	entries, err := os.ReadDir(s.at(dir))
	require.NoError(t, err)
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}

func (s *site) open() *Storage { return s.on(s.FS) }

func (s *site) on(fsys vfs.FS) *Storage {
	return New(&s.Workspace, Options{FS: mounts{fsys, s.volumes}, Warn: func(m string) { s.warnings = append(s.warnings, m) }})
}

func TestValidate(t *testing.T) {
	readOnly := func(dir string) func(*site) {
		return func(s *site) {
			s.FS = vfstest.Wrap(vfs.OS, func(op vfstest.Op) error {
				if filepath.Dir(op.Path) == s.at(dir) {
					return fs.ErrPermission
				}
				return nil
			})
		}
	}
	for _, c := range []struct {
		want   string // a pattern for each line of the error; empty for none
		change func(*site)
	}{
		{"", func(*site) {}},
		{`storage.spill.dir .*gone does not exist`, func(s *site) { s.Storage.Spill.Dir = s.at("gone") }},
		{`storage.spill.dir .*in.csv is a file`, func(s *site) { s.Storage.Spill.Dir = s.at("in.csv") }},
		{`storage.spill.dir .* is not writable`, readOnly("scratch")},
		{`storage.staging.dir .* is not writable`, readOnly("stage")},
		{`storage.staging.dir is not set`, func(s *site) { s.Storage.Staging.Dir = "" }},
		{`storage.staging.patterns has "\[a"`, func(s *site) { s.Storage.Staging.Patterns = []string{"*", "[a"} }},
		{"", func(s *site) { s.Storage.Staging = workspace.Staging{Dir: s.at("scratch"), Patterns: []string{"["}} }},
		{`E330: .*tmpfs`, func(s *site) { s.volumes["scratch"] = vfs.Volume{InRAM: true, Type: "tmpfs"} }},
		{"", func(s *site) { s.volumes["stage"] = vfs.Volume{InRAM: true} }},
		{"E331: .*nfs\nE332: .*cifs", func(s *site) {
			s.volumes["scratch"], s.volumes["stage"] = vfs.Volume{Network: true, Type: "nfs"}, vfs.Volume{Network: true, Type: "cifs"}
		}},
		{`E333: .*in.csv`, func(s *site) { clear(s.volumes) }},
		{"", func(s *site) { clear(s.volumes); s.Storage.Staging.AllowSameVolume = true }},
		{"", func(s *site) { clear(s.volumes); s.Storage.Staging.Patterns = []string{"*.xml"} }},
		{`E334: `, func(s *site) {
			s.Storage.Spill.Dir = s.at("link")
			require.NoError(t, os.Symlink("stage", s.at("link")))
		}},
	} {
		s := newSite(t)
		c.change(s)
		err := s.open().Validate(s.files)
		assert.Empty(t, append(s.list(t, "scratch"), s.list(t, "stage")...))
		if c.want == "" {
			assert.NoError(t, err)
			continue
		}
		require.Error(t, err, c.want)
		assert.Regexp(t, "^"+strings.ReplaceAll(c.want, "\n", ".*\n")+".*$", err.Error())
		assert.Equal(t, fault.Refused, fault.From(err, 0).Exit)
	}
}

func TestDefaultsTouchNoFile(t *testing.T) {
	fsys := vfstest.Wrap(vfs.OS, nil)
	s, f := New(nil, Options{FS: fsys}), discover.File{Path: "/in.csv"}
	require.NoError(t, s.Validate([]discover.File{f}))
	require.NoError(t, s.OpenSpill().Close())
	copies, err := s.Stage(t.Context(), []discover.File{f})
	require.NoError(t, err)
	assert.Equal(t, f.Path, copies.Path(f))
	copies.Release(true)
	report, err := s.Repair(t.Context(), nil)
	require.NoError(t, err)
	assert.Equal(t, Report{Sound: true, Findings: []Finding{}}, report)
	assert.Equal(t, SpillRoot{os.TempDir(), "OS temp dir (default)"}, s.SpillRoot())
	assert.Zero(t, fsys.Ops())
}

func TestSettingsReachTheirPackages(t *testing.T) {
	s := newSite(t)
	assert.Equal(t, publish.Fsync, s.open().Publishing().Durability)
	s.Storage.Output = workspace.Output{Durability: workspace.DurabilityRelaxed, NoLock: true}
	assert.Equal(t, publish.Relaxed, s.open().Publishing().Durability)
	assert.True(t, s.open().Publishing().NoLock)
	for _, mode := range []workspace.Compress{workspace.CompressAuto, workspace.CompressOn, workspace.CompressOff} {
		s.Storage.Spill.Compress = mode
		assert.Equal(t, mode.String(), s.open().Compression().String())
	}
}

func TestPreflightWarnsOfFreeSpaceAndCap(t *testing.T) {
	s := newSite(t)
	s.volumes["scratch"] = vfs.Volume{Free: 900}
	assert.Nil(t, s.open().Headroom(5))
	s.Storage.Spill.DiskCapBytes = new(int64(1000))
	for estimate, want := range map[int64][]string{0: nil, 799: nil, 800: {"W331"}, 900: {"W331"}, 901: {"W330", "W331"}} {
		var codes []string
		for _, w := range s.open().Preflight(estimate) {
			codes = append(codes, w.Code)
		}
		assert.Equal(t, want, codes, estimate)
	}
	assert.Equal(t, &Headroom{750, 250, 1000, 25, false}, s.open().Headroom(250))
	s.Storage.Spill.DiskCapBytes = new(int64(0))
	text, err := json.Marshal(s.open().Headroom(2))
	require.NoError(t, err)
	assert.JSONEq(t, `{"headroom_bytes":0,"estimated_bytes":2,"cap_bytes":0,"pct_of_cap":200,"over_threshold":true}`, string(text))
}

func TestPlanPredictsWithoutChangingAnything(t *testing.T) {
	s := newSite(t)
	files := append(s.files, discover.File{Name: "b.json", Path: s.at("b.json")}, discover.File{Name: "c.csv", Path: s.at("c.csv")})
	assert.Equal(t, NotTried, s.open().Plan(files)[0].Reuse)
	s.Storage.Staging.OnExisting = workspace.OnExistingReuse
	assert.Equal(t, Miss, s.open().Plan(files)[0].Reuse)
	assert.Empty(t, s.list(t, "stage"))

	copies, err := s.open().Stage(t.Context(), s.files)
	require.NoError(t, err)
	defer copies.Release(false)
	plans := s.open().Plan(files)
	assert.Equal(t, "in.csv → staged: yes, path: "+copies.Path(files[0])+", reuse: hit", plans[0].String())
	assert.Equal(t, FilePlan{SourcePath: "b.json"}, plans[1])
	assert.Equal(t, Miss, plans[2].Reuse, "a missing input is tolerated")
}
