package publish

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// eachDamage calls try with a file cut at every byte, and with every byte flipped.
func eachDamage(t *testing.T, path string, try func(damaged []byte, where string)) {
	sound, err := os.ReadFile(path)
	require.NoError(t, err)
	for i := range sound {
		flipped := slices.Clone(sound)
		flipped[i] ^= 1 << (i % 8)
		try(sound[:i], fmt.Sprint("cut at ", i))
		try(flipped, fmt.Sprint("flipped at ", i))
	}
}

func TestDamageAfterTheCommitPointIsReported(t *testing.T) {
	for dir, name := range map[string]string{"a": committedName, "b": pointerName} {
		root := killedAt(t, "two.csv", Options{})
		path := markerOf(t, root, dir).file(name)
		before := read(t, root).visible()
		eachDamage(t, path, func(damaged []byte, where string) {
			require.NoError(t, os.WriteFile(path, damaged, 0o666))
			for _, target := range []string{"a/one.csv", "b/three.csv"} {
				_, err := touch(root, target)
				require.Contains(t, requireFault(t, err, fault.Refused, "").Message, "damaged", where)
			}
		})
		require.Equal(t, before, read(t, root).visible())
		require.Contains(t, repair(t, root), DamagedJournal)
		require.Equal(t, before, read(t, root))
	}
}

func TestDamageBeforeTheCommitPointIsDiscarded(t *testing.T) {
	template := killedAt(t, committedName, Options{})
	path := markerOf(t, template, "a").file(journalName)
	eachDamage(t, path, func(damaged []byte, where string) {
		root := tempDir(t)
		require.NoError(t, os.WriteFile(path, damaged, 0o666))
		require.NoError(t, os.CopyFS(root, os.DirFS(template)))
		_, err := touch(root, targets...)
		require.NoError(t, err, where)
		require.Equal(t, oldTree, read(t, root), where)
	})
}

func TestForgedJournalTouchesNothingElse(t *testing.T) {
	type forgery struct{ folder, name string }
	for title, f := range map[string]forgery{
		"parent in the name":     {".", "../victim/file"},
		"folder in the name":     {"..", "victim/file"},
		"the folder itself":      {"../victim", "."},
		"no temporary file":      {"../victim", "file"},
		"a folder with no mark":  {"../victim", "planted"},
		"a live run's folder":    {"../live", "file"},
		"a symlink as temporary": {".", "link"},
	} {
		t.Run(title, func(t *testing.T) {
			root := tree{"victim/file": "mine", "victim/planted": "mine", "live/file": "mine", "out/link": "mine"}.plant(t, tempDir(t))
			live := Begin(Options{})
			defer live.Abort()
			require.NoError(t, tree{"live/file": "next"}.write(live, root))

			m := marker{filepath.Join(root, "out"), live.owner.id}
			planted := m.follow("../victim").temp("planted", tempSuffix)
			require.NoError(t, os.WriteFile(planted, []byte("evil"), 0o666))
			require.NoError(t, os.Symlink("../victim/file", m.temp("link", tempSuffix)))
			text := appendRecord(live.owner.header(), folderFormat, f.folder)
			text = appendRecord(appendRecord(text, fileFormat, 1, f.name, 4), commitFormat, 1)
			tree{committedName: string(text)}.plant(t, m.path())
			before := read(t, root).visible()

			_, err := touch(root, "out/new")
			require.NoError(t, err)
			_, err = Repair(vfs.OS, []Place{{Target: root + "/out/new"}})
			require.NoError(t, err)
			require.Equal(t, before, read(t, root).visible())
			require.FileExists(t, planted)
			require.NoError(t, live.Commit())
			require.Equal(t, "next", read(t, root)["live/file"])
		})
	}
}

func TestForgedPointerCannotMakeALiveRunLookDead(t *testing.T) {
	root := tempDir(t)
	live := Begin(Options{})
	defer live.Abort()
	require.NoError(t, newTree.write(live, root))
	for dir, home := range map[string]string{"x": "../a", "y": "../b"} {
		m := marker{filepath.Join(root, dir), live.owner.id}
		tree{pointerName: string(appendRecord(live.owner.header(), homeFormat, home))}.plant(t, m.path())
	}
	repair(t, root)
	require.NoError(t, live.Commit())
	require.Equal(t, newTree, read(t, root).visible())
}

func TestJournalOfAnotherVersionIsLeftAlone(t *testing.T) {
	root := killedAt(t, "two.csv", Options{})
	require.NoError(t, os.WriteFile(markerOf(t, root, "a").file(committedName), appendRecord(nil, versionFormat, 2), 0o666))
	before := read(t, root)
	_, err := touch(root, "a/one.csv")
	require.ErrorContains(t, err, "another version")
	findings, err := Repair(vfs.OS, everywhere(root))
	require.NoError(t, err)
	require.Equal(t, Blocked, findings[0].Kind)
	require.False(t, findings[0].Mended)
	require.Equal(t, before, read(t, root))
}

func TestJournalKeepsAnyName(t *testing.T) {
	for _, name := range []string{"a b", "tab\tand\nline", "\xff\xfe", `"quoted" 100%d`} {
		j, err := parseJournal(appendRecord(appendRecord(owner{id: "x"}.header(), fileFormat, 0, name, 7), commitFormat, 1))
		require.NoError(t, err)
		require.True(t, j.sealed)
		require.Equal(t, []entry{{0, name, 7}}, j.files)
	}
}

func TestInspectListsWhatRepairMends(t *testing.T) {
	for _, tc := range []struct {
		killAt string
		unmark bool
		kind   Kind
		want   tree
	}{
		{"two.csv", false, UnfinishedCommit, newTree},
		{committedName, false, DeadRun, oldTree},
		{committedName, true, Orphan, oldTree},
	} {
		root := killedAt(t, tc.killAt, Options{})
		for _, dir := range []string{"a", "b", "c/d"} {
			if tc.unmark {
				require.NoError(t, os.RemoveAll(filepath.Join(root, dir, controlName)))
			}
		}
		before := read(t, root)
		findings, err := Inspect(vfs.OS, everywhere(root))
		require.NoError(t, err)
		require.Equal(t, tc.kind, findings[0].Kind)
		require.Equal(t, before, read(t, root))

		require.Len(t, repair(t, root), len(findings))
		require.Equal(t, tc.want, read(t, root))
		findings, err = Inspect(vfs.OS, everywhere(root))
		require.NoError(t, err)
		require.Empty(t, findings)
	}
}
