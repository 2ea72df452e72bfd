package staging

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
)

func TestPurgeAndRepairRemoveOnlyOrphans(t *testing.T) {
	a := newCache(t)
	f := input(t, a, "a.csv", "a")
	run(t, a, f)
	plant := func(old time.Duration, list ...string) []string {
		for _, name := range list {
			age(t, write(t, filepath.Join(a.Dir, name), ""), old)
		}
		return list
	}
	plant(time.Hour, "p.run.partial", "s.staged", "m.manifest.json", "l.lock", a.sourceAt(f.Path).id+".run.partial")
	young := plant(0, "y.run.partial", "z.lock")
	kept := plant(time.Hour, "live.run.partial", "live.staged", "live.lock", "notes.txt", ".lock", "notes.txt.lock", "deps.lock")
	write(t, filepath.Join(a.Dir, "deps.lock"), "someone's data")
	require.NoError(t, os.Mkdir(filepath.Join(a.Dir, "folder.staged"), 0o700))
	kept = slices.Concat(kept, entriesOf(a, f), []string{"folder.staged"})
	lock, err := vfs.OS.TryLock(filepath.Join(a.Dir, "live.lock"), vfs.Exclusive, 0)
	require.NoError(t, err)
	defer func() { assert.NoError(t, lock.Unlock()) }()

	before := names(t, a.Dir)
	copies, findings, err := a.Inspect(t.Context())
	require.NoError(t, err)
	assert.Equal(t, 1, copies)
	assert.Equal(t, slices.Repeat([]Kind{Orphan}, 7), kinds(findings))
	assert.Equal(t, before, names(t, a.Dir))

	run(t, a)
	assert.ElementsMatch(t, slices.Concat(kept, young), names(t, a.Dir))

	_, findings, err = a.Repair(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []Kind{Orphan, Orphan}, kinds(findings))
	assert.ElementsMatch(t, kept, names(t, a.Dir))
}

func TestRepairSetsCorruptCopiesAsideOnceNoRunHoldsThem(t *testing.T) {
	a := newCache(t)
	f := input(t, a, "a.csv", "true")
	for _, forgery := range []string{"fake", "longer"} {
		live := hold(t, a, f)
		write(t, live.Path(f), forgery)
		for _, mend := range []bool{false, true} {
			_, findings, err := a.survey(t.Context(), mend)
			require.NoError(t, err)
			require.Equal(t, []Kind{Corrupt}, kinds(findings))
			assert.False(t, findings[0].Mended)
			assert.Equal(t, forgery, read(t, live.Path(f)))
		}
		live.Release(true)
		_, findings, err := a.Repair(t.Context())
		require.NoError(t, err)
		assert.True(t, findings[0].Mended)
		assert.Equal(t, []string{CorruptDir}, names(t, a.Dir))
	}
	stem := filepath.Join(a.Dir, CorruptDir, a.sourceAt(f.Path).id)
	assert.Equal(t, "fake", read(t, stem+copySuffix))
	assert.Equal(t, "longer", read(t, stem+"-2"+copySuffix))
}

func TestRepairLeavesANewerFormat(t *testing.T) {
	a := newCache(t)
	f := input(t, a, "a.csv", "a")
	run(t, a, f)
	write(t, a.sourceAt(f.Path).manifestPath(), `{"version": 2, "size": "big"}`)
	_, findings, err := a.Repair(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []Kind{Blocked}, kinds(findings))
	assert.Equal(t, entriesOf(a, f), names(t, a.Dir))
}

func TestManifestCutAtAnyByteIsNotTrusted(t *testing.T) {
	a := newCache(t)
	f := input(t, a, "a.csv", "a")
	run(t, a, f)
	text := strings.TrimSpace(read(t, a.sourceAt(f.Path).manifestPath()))
	for n := range len(text) {
		_, err := parseManifest([]byte(text[:n]))
		require.ErrorIs(t, err, errDamaged)
	}
}

func TestNothingInTheFolderLeadsToOtherFiles(t *testing.T) {
	link := func(path, to string) {
		require.NoError(t, os.RemoveAll(path))
		require.NoError(t, os.Symlink(to, path))
	}
	point := func(s source, to string) {
		m, err := s.readManifest()
		require.NoError(t, err)
		m.Source = to
		data, err := json.Marshal(m)
		require.NoError(t, err)
		write(t, s.manifestPath(), string(data))
		write(t, s.copyPath(), "fake")
	}
	tamperings := map[string]func(s source, mine string){
		"absolute source": point,
		"relative source": func(s source, _ string) { point(s, "../home/mine") },
		"linked copy":     func(s source, mine string) { link(s.copyPath(), mine) },
		"linked manifest": func(s source, mine string) { link(s.manifestPath(), mine) },
		"linked partial":  func(s source, mine string) { link(filepath.Join(s.Dir, s.id+".x.partial"), mine) },
		"linked lock":     func(s source, mine string) { link(s.lockPath(), mine+".new") },
		"linked corrupt/": func(s source, mine string) {
			point(s, mine)
			link(filepath.Join(s.Dir, CorruptDir), filepath.Dir(mine))
		},
	}
	for name, tamper := range tamperings {
		for _, action := range []string{"repair", "evict", "run"} {
			a := newCache(t)
			f, home := input(t, a, "a.csv", "true"), filepath.Join(a.Root, "home")
			require.NoError(t, os.Mkdir(home, 0o700))
			mine := write(t, filepath.Join(home, "mine"), "mine")
			run(t, a, f)
			tamper(a.sourceAt(f.Path), mine)

			a = a.on(vfstest.Wrap(a.FS, func(op vfstest.Op) error {
				assert.True(t, op.Path == f.Path || strings.HasPrefix(op.Path, filepath.Dir(f.Path)+string(filepath.Separator)+"stage"), name, op)
				return nil
			}))
			a.Cleanup, a.CacheMaxBytes = workspace.CleanupAlways, new(int64(0))
			switch {
			case action == "repair":
				_, _, err := a.Repair(t.Context())
				require.NoError(t, err)
			case action == "evict" || name == "linked lock":
				run(t, a)
			default:
				run(t, a, f)
			}
			assert.Equal(t, []string{"mine"}, names(t, home), name)
			assert.Equal(t, "mine", read(t, mine), name)
			assert.Equal(t, "true", read(t, f.Path), name)
		}
	}
}

func FuzzParseManifest(f *testing.F) {
	f.Add([]byte(`{"version":1,"source_path":"/a","source_mtime":"x","size":1,"blake3":"` + strings.Repeat("ab", 32) + `"}`))
	f.Add([]byte(`{"version":2}`))
	f.Add([]byte(`null`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, err := parseManifest(data); err == nil {
			assert.Equal(t, manifestVersion, m.Version)
			assert.Len(t, m.Blake3, 2*digestBytes)
		}
	})
}
