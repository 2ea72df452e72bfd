package storage

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
)

func backdate(t *testing.T, path string) {
	require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-time.Hour)))
}

func TestOnlyDeadRunsSpillFoldersAreRemoved(t *testing.T) {
	s := newSite(t)
	live := s.open().OpenSpill()
	defer func() { assert.NoError(t, live.Close()) }()
	_, err := throughSpill(t, live, "live")
	require.NoError(t, err)
	for _, name := range []string{"old/.lock", "old/deep/x", "unlocked/x", "killed/.lock", "killed/1.spill", "young/.lock"} {
		s.write(t, "scratch/"+spill.DirPrefix+name, "")
	}
	s.write(t, "scratch/mine/.lock", "")
	s.write(t, "scratch/clinker-spill-file", "")
	require.NoError(t, os.Symlink("mine", s.at("scratch/clinker-spill-link")))
	for _, name := range s.list(t, "scratch") {
		if name != "clinker-spill-killed" && name != "clinker-spill-young" {
			backdate(t, s.at("scratch/"+name))
		}
	}
	kept := []string{filepath.Base(live.Path()), "mine", "clinker-spill-file", "clinker-spill-link"}

	before := s.list(t, "scratch")
	report, err := s.open().Verify(t.Context(), nil)
	require.NoError(t, err)
	assert.False(t, report.Sound)
	assert.Len(t, report.Findings, 4)
	assert.Equal(t, before, s.list(t, "scratch"))

	require.NoError(t, s.open().OpenSpill().Close())
	assert.ElementsMatch(t, append(kept, "clinker-spill-young"), s.list(t, "scratch"))

	report, err = s.open().Repair(t.Context(), nil)
	require.NoError(t, err)
	assert.True(t, report.Sound)
	assert.ElementsMatch(t, kept, s.list(t, "scratch"))
	assert.Equal(t, []string{".lock"}, s.list(t, "scratch/mine"))
	assert.Empty(t, s.warnings)
}

func TestSystemTemporaryFolderIsNeverPurged(t *testing.T) {
	s := newSite(t)
	t.Setenv("TMPDIR", s.at("scratch"))
	s.Storage.Spill.Dir = ""
	backdate(t, filepath.Dir(s.write(t, "scratch/clinker-spill-old/1.spill", "")))
	require.NoError(t, s.open().OpenSpill().Close())
	report, err := s.open().Repair(t.Context(), nil)
	require.NoError(t, err)
	assert.Empty(t, report.Findings)
	assert.Len(t, s.list(t, "scratch"), 1)
}

func TestRunSurvivesARepairJustBeforeItLocksItsFolder(t *testing.T) {
	s := newSite(t)
	var report Report
	dir := s.on(vfstest.Wrap(vfs.OS, func(op vfstest.Op) (err error) {
		if op.Name == "Lock" && report.Findings == nil {
			report, err = s.open().Repair(t.Context(), nil)
		}
		return err
	})).OpenSpill()
	text, err := throughSpill(t, dir, "rows")
	require.NoError(t, errors.Join(err, dir.Close()))
	assert.Equal(t, "rows", text)
	assert.Len(t, report.Findings, 1)
}

func TestSpillCapOfZeroAllowsNothing(t *testing.T) {
	s := newSite(t)
	s.Storage.Spill.DiskCapBytes = new(int64(0))
	dir := s.open().OpenSpill()
	_, err := throughSpill(t, dir, "rows")
	assert.Regexp(t, "^E320: .* allows 0$", err)
	assert.NoError(t, dir.Close())
}

func TestMissingFoldersAreNotSound(t *testing.T) {
	s := newSite(t)
	s.Storage.Spill.Dir, s.Storage.Staging.Dir = s.at("gone"), s.at("lost")
	report, err := s.open().Repair(t.Context(), nil)
	require.NoError(t, err)
	assert.False(t, report.Sound)
	require.Len(t, report.Findings, 2)
	assert.Contains(t, report.Findings[0].Detail, "storage.staging.dir")
	assert.Contains(t, report.Findings[1].Detail, "storage.spill.dir")
}
