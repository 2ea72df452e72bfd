package storage

import (
	"cmp"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/publish"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
)

func throughSpill(t *testing.T, dir *spill.Dir, text string) (string, error) {
	arbiter := memory.New(memory.Config{Limit: 64 << 20})
	t.Cleanup(arbiter.Close)
	ctx := spill.Context{Arbiter: arbiter, Dir: dir}
	scratch := ctx.NewScratch("node", memory.Buffer)
	defer scratch.Close()
	file := ctx.NewFile("node")
	w := file.NewWriter(scratch)
	if err := cmp.Or(w.Block([]byte(text)), w.Close()); err != nil {
		return "", err
	}
	block, _, err := file.ReadBlock(0, scratch.Buffer())
	return string(block), err
}

var outputs = []string{"a.csv", "b.csv"}

// wholeRun uses storage as the engine does: it stages the input, spills it, and publishes it twice.
func (s *site) wholeRun(t *testing.T, fsys vfs.FS) error {
	storage := s.on(fsys)
	if err := storage.Validate(s.files); err != nil {
		return err
	}
	set := publish.Begin(storage.Publishing())
	defer set.Abort()
	dir := storage.OpenSpill()
	defer func() { _ = dir.Close() }()
	copies, err := storage.Stage(t.Context(), s.files)
	defer copies.Release(false)
	if err != nil {
		return err
	}
	data, err := os.ReadFile(copies.Path(s.files[0]))
	require.NoError(t, err)
	text, err := throughSpill(t, dir, string(data))
	for _, name := range outputs {
		var f *publish.File
		if err == nil {
			f, err = set.Create(s.at("out/" + name))
		}
		if err == nil {
			_, err = f.Write([]byte(text))
		}
	}
	if err == nil {
		err = set.Commit()
	}
	copies.Release(err == nil)
	return err
}

func siteWithOldOutputs(t *testing.T) *site {
	s := newSite(t)
	for _, name := range outputs {
		s.write(t, "out/"+name, "old")
	}
	return s
}

// requireAllOrNothing repairs the site, and checks that the outputs agree with each other and with the run's result.
func (s *site) requireAllOrNothing(t *testing.T, runErr error, when any) {
	t.Helper()
	places := []publish.Place{{Target: s.at("out/a.csv")}}
	report, err := s.open().Repair(t.Context(), places)
	require.NoError(t, err)
	require.True(t, report.Sound, when, report)
	report, err = s.open().Verify(t.Context(), places)
	require.NoError(t, err)
	require.Empty(t, report.Findings, when)
	require.Equal(t, outputs, s.list(t, "out"), when)
	require.Empty(t, s.list(t, "scratch"), when)
	var both string
	for _, name := range outputs {
		data, err := os.ReadFile(s.at("out/" + name))
		require.NoError(t, err)
		both += string(data)
	}
	require.True(t, both == "newnew" || both == "oldold" && runErr != nil, "%v: %s after %v", when, both, runErr)
}

func TestEveryOperationOfAWholeRunMayFail(t *testing.T) {
	for _, kind := range []vfstest.Fault{
		vfstest.NoSpace, vfstest.IOError, vfstest.ShortWrite, vfstest.FailedSync, vfstest.FailedClose,
	} {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			for n, struck := 1, true; struck; n++ {
				s := siteWithOldOutputs(t)
				machine, err := vfstest.NewMachine(s.Root, 0) // for its quick syncs
				require.NoError(t, err)
				fsys := vfstest.Inject(machine, kind, n)
				err = s.wholeRun(t, fsys)
				var op vfstest.Op
				if op, struck = fsys.Struck(); err != nil {
					require.True(t, struck, err)
					require.Contains(t, []int{fault.Refused, fault.IO}, fault.From(err, fault.Internal).Exit, op)
					require.Contains(t, err.Error(), s.Root, op)
				}
				require.Zero(t, fsys.Held(), op)
				s.requireAllOrNothing(t, err, op)
			}
		})
	}
}

func TestPowerCutAtEveryOperationOfAWholeRun(t *testing.T) {
	for name, early := range map[string]func(string) bool{"synced only": nil, "names without bytes": func(string) bool { return true }} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for n, down := 1, true; down; n++ {
				s := siteWithOldOutputs(t)
				machine, err := vfstest.NewMachine(s.Root, n)
				require.NoError(t, err)
				err = s.wholeRun(t, machine)
				down = machine.Down()
				require.True(t, down || err == nil, err)
				require.NoError(t, machine.Reboot(early))
				s.requireAllOrNothing(t, err, n)
			}
		})
	}
}
