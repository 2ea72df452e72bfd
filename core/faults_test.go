package core

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
)

// fragileJob stages its input, spills, and replaces three files in two folders.
type fragileJob struct {
	worksite
	plan     *Plan
	old, new map[string]string
}

func newFragileJob(t *testing.T) *fragileJob {
	j := &fragileJob{worksite: newWorksite(t, pipelineOf(itemFile, sortedItems,
		"- {type: aggregate, name: sum, input: in, config: {group_by: [n], cxl: emit ids = sum(id)}}\n",
		"- {type: output, name: sums, input: sum, config: {type: json, path: '${OUT}/more/sums.json'}}\n",
		"- {type: output, name: copy, input: in, config: {type: csv, path: '${OUT}/copy.csv.gz'}}\n"))}
	j.put("clinker.toml", spillsHere+stagesHere)
	j.put("in.csv", itemHeader+itemRows(0, 12))
	j.plan = j.worksite.plan(PlanOptions{Threads: 1}, 0)
	j.plan.softThreshold = 1
	report, err := j.run(j.plan, RunOptions{})
	require.NoError(t, err)
	require.Positive(t, report.Spilled["sorted"])
	require.Positive(t, report.Spilled["sum"])
	j.new, j.old = j.files("out"), map[string]string{}
	require.Len(t, j.new, 3)
	for name := range j.new {
		j.old[name] = "old"
	}
	j.restore()
	return j
}

func (j *fragileJob) restore() {
	for name, text := range j.old {
		// Some filesystems flush a file that is overwritten in place.
		require.NoError(j, os.Remove(j.at("out/"+name)))
		j.put("out/"+name, text)
	}
}

func (j *fragileJob) runOn(fsys vfs.FS) error {
	j.plan.fs = plainDisk{fsys}
	_, err := j.plan.Run(j.Context(), RunOptions{Durability: Fsync})
	return err
}

// requireAllOrNothing recovers, checks that the outputs agree with each other and with the run's result, and reports
// whether they are new. It leaves them old.
func (j *fragileJob) requireAllOrNothing(runErr error, when any) (published bool) {
	j.Helper()
	report, err := j.plan.Storage().Repair(j.Context())
	require.NoError(j, err)
	require.True(j, report.Sound, "%v: %v", when, report)
	require.Empty(j, j.files("spill"), when)
	got := j.files("out")
	if runErr != nil && maps.Equal(got, j.old) {
		return false
	}
	require.Equal(j, j.new, got, "%v: %v", when, runErr)
	j.restore()
	return true
}

func TestEveryOperationOfARunFailsInEachWay(t *testing.T) {
	for _, kind := range vfstest.Faults {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			j, committed, places := newFragileJob(t), false, map[string]bool{}
			for n := 1; ; n++ {
				fsys := vfstest.Inject(unsynced{vfs.OS}, kind, n)
				err := j.runOn(fsys)
				op, struck := fsys.Struck()
				if !struck {
					require.NoError(t, err)
					break
				}
				place, _, _ := strings.Cut(strings.TrimPrefix(filepath.ToSlash(op.Path), filepath.ToSlash(j.dir)+"/"), "/")
				places[place] = true
				switch exit := ExitCode(nil, err); {
				case kind == vfstest.Panic:
					require.Equal(t, fault.Internal, exit, "%v: %v", op, err)
					require.ErrorContains(t, err, vfstest.PanicValue, op)
					require.NotRegexp(t, `(?m)^goroutine \d+ \[`, err.Error(), "it looks like a crash")
				case err != nil:
					require.Contains(t, []int{fault.Refused, fault.IO}, exit, "%v: %v", op, err)
					require.ErrorContains(t, err, j.dir, "%v: the message names no file", op)
				}
				if fsys.Held() > 0 {
					t.Errorf("%v: %d files or locks are still held after: %.1500v", op, fsys.Held(), err)
					fsys.Release()
				}
				tidy := maps.Equal(j.files("out"), j.old) && len(j.files("spill")) == 0
				published := j.requireAllOrNothing(err, op)
				// What fails while removing a file must leave it. With one worker, operations come in the same order each time.
				removing := slices.Contains([]string{"Lstat", "ReadDir", "Remove"}, op.Name) && place == "spill"
				if committed = committed || err != nil && published; !tidy && !published && !committed && !removing {
					t.Errorf("%v: the failed run did not clean up after: %.1500v", op, err)
				}
			}
			require.True(t, places["staged"] && places["out"] && (places["spill"] || kind == vfstest.FailedSync), places)
		})
	}
}

// unsynced skips syncs, which only a power cut could tell.
type unsynced struct{ vfs.FS }

type unsyncedFile struct{ vfs.File }

func (unsynced) SyncDir(string) error { return nil }

func (unsyncedFile) Sync() error { return nil }

func (u unsynced) Create(name string, perm os.FileMode) (vfs.File, error) {
	f, err := u.FS.Create(name, perm)
	return unsyncedFile{f}, err
}

func (u unsynced) Append(name string) (vfs.File, error) {
	f, err := u.FS.Append(name)
	return unsyncedFile{f}, err
}

func TestPowerCutAtEveryOperationOfARun(t *testing.T) {
	t.Parallel()
	j, recovered := newFragileJob(t), 0
	for n, down := 1, true; down; n++ {
		machine, err := vfstest.NewMachine(j.dir, n)
		require.NoError(t, err)
		runErr := j.runOn(machine)
		down = machine.Down()
		require.True(t, down || runErr == nil, runErr)
		// Every other time, the disk has written names ahead of the bytes behind them.
		require.NoError(t, machine.Reboot(func(string) bool { return n%2 == 0 }))
		if j.requireAllOrNothing(runErr, n) && runErr != nil {
			recovered++
		}
	}
	require.Positive(t, recovered, "no cut came between the commit point and the last rename")
}

func TestEachSpillFailureHasItsOwnErrorAndLeavesNothing(t *testing.T) {
	for _, c := range []struct {
		name, toml, operation string
		strike                func(path string) error
		code, message         string
	}{
		{name: "cap", toml: "disk_cap_bytes = 5000", code: "E320", message: "disk_cap_bytes allows 5000"},
		{name: "full volume", operation: "Write", strike: func(string) error { return syscall.ENOSPC }, code: "E321", message: "volume full"},
		{name: "damaged block", operation: "Read", strike: damageFile, code: "E361", message: ".spill"},
		{name: "short file", operation: "Read", strike: func(path string) error { return os.Truncate(path, 20) }, code: "E361", message: ".spill"},
		{name: "vanished folder", operation: "Create", strike: func(path string) error { return os.RemoveAll(filepath.Dir(path)) }, message: "became unavailable mid-run"},
	} {
		for node, nodes := range blockingNodes {
			t.Run(c.name+"/"+node, func(t *testing.T) {
				w := newWorksite(t, pipelineOf(itemFile, nodes))
				w.put("clinker.toml", spillsHere+c.toml)
				w.put("in.csv", itemHeader+itemRows(0, 2000))
				p := w.plan(PlanOptions{Threads: 3}, 4096)
				var struck sync.Map
				fsys := vfstest.Wrap(p.fs, func(op vfstest.Op) error {
					if op.Name != c.operation || !strings.HasSuffix(op.Path, ".spill") {
						return nil
					}
					strike, _ := struck.LoadOrStore(op.Path, sync.OnceValue(func() error { return c.strike(op.Path) }))
					return strike.(func() error)()
				})
				p.fs, p.softThreshold = fsys, 32<<10
				_, err := w.run(p, RunOptions{})
				e := w.requireFailure(err, fault.IO, c.code)
				require.Contains(t, e.Message, c.message)
				require.Equal(t, "x", e.Node, e)
				require.NotEmpty(t, e.Help)
				require.Zero(t, fsys.Held())
				requireNoGoroutines(t)
			})
		}
	}
}

const outputOfX = "- {type: output, name: out, input: x, config: {type: csv, path: '${OUT}/out.csv'}}\n"

// blockingNodes has each kind of node that holds rows, as x.
var blockingNodes = map[string]string{
	"sort":      "- {type: output, name: x, input: in, config: {type: csv, path: '${OUT}/out.csv', sort_order: [n]}}\n",
	"aggregate": "- {type: aggregate, name: x, input: in, config: {group_by: [text], cxl: emit s = sum(n)}}\n" + outputOfX,
	"distinct":  "- {type: transform, name: x, input: in, config: {cxl: distinct by text}}\n" + outputOfX,
	"window":    "- {type: transform, name: x, input: in, config: {analytic_window: {group_by: [n]}, cxl: emit s = $window.sum(id)}}\n" + outputOfX,
	"join": "- {type: source, name: other, config: {type: csv, path: in.csv, " + itemSchema + "}}\n" +
		"- {type: combine, name: x, input: {a: in, b: other}, config: {where: a.n == b.id, propagate_ck: driver, cxl: emit t = b.text}}\n" + outputOfX,
}

// damageFile flips bits all through a file, since not every block of one need be read.
func damageFile(path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	for i := 17; i < len(data); i += 64 {
		data[i] ^= 0x10
	}
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err == nil {
		_, _ = f.Write(data)
		err = f.Close()
	}
	return err
}
