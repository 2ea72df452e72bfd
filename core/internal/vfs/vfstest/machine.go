package vfstest

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

// ErrDown is the error of every operation once a [Machine] has gone down.
var ErrDown = errors.New("the machine is down")

// Machine is the real filesystem, with a model of what has been synced below one folder.
// From its nth operation on, everything fails. Release then leaves what a kill would, and Reboot what a power cut would.
type Machine struct {
	*FS
	disk *disk
	n    int
}

// NewMachine takes all that is below root as synced. With n = 0 it never goes down by itself.
func NewMachine(root string, n int) (*Machine, error) {
	root, err := filepath.EvalSymlinks(root)
	if err != nil {
		return nil, err
	}
	d := &disk{FS: vfs.OS, path: root}
	if d.root, err = snapshot(root); err != nil {
		return nil, err
	}
	return &Machine{disk: d, n: n, FS: Wrap(d, func(op Op) error {
		if n > 0 && op.N >= n {
			return ErrDown
		}
		return nil
	})}, nil
}

// Down reports whether the nth operation was reached.
func (m *Machine) Down() bool { return m.n > 0 && m.Ops() >= m.n }

// Reboot releases all files and locks, and takes the folder back to what was synced: each file's contents as of its
// last Sync, and each folder's entries as of its last SyncDir. A disk may also write entries unasked, so those folders
// for which early, if not nil, returns true keep their latest entries. The Machine must not be used afterwards.
func (m *Machine) Reboot(early func(dir string) bool) error {
	m.Release()
	entries, err := os.ReadDir(m.disk.path)
	for _, e := range entries {
		err = errors.Join(err, os.RemoveAll(filepath.Join(m.disk.path, e.Name())))
	}
	if err != nil {
		return err
	}
	return m.disk.root.restore(m.disk.path, early)
}

// node is a file, symlink or folder, whatever its name.
type node struct {
	mode            fs.FileMode
	data            []byte // as synced; for a symlink, its target
	entries, synced map[string]*node
}

func snapshot(path string) (*node, error) {
	info, err := os.Lstat(path)
	if err != nil {
		return nil, err
	}
	n := &node{mode: info.Mode(), entries: map[string]*node{}}
	switch n.mode.Type() {
	case fs.ModeSymlink:
		var link string
		link, err = os.Readlink(path)
		n.data = []byte(link)
	case fs.ModeDir:
		var entries []fs.DirEntry
		entries, err = os.ReadDir(path)
		for _, e := range entries {
			if err == nil {
				n.entries[e.Name()], err = snapshot(filepath.Join(path, e.Name()))
			}
		}
		n.synced = maps.Clone(n.entries)
	case 0:
		n.data, err = os.ReadFile(path)
	}
	return n, err
}

func (n *node) restore(path string, early func(string) bool) error {
	switch n.mode.Type() {
	case fs.ModeSymlink:
		return os.Symlink(string(n.data), path)
	case fs.ModeDir:
		entries := n.synced
		if early != nil && early(path) {
			entries = n.entries
		}
		err := os.MkdirAll(path, n.mode.Perm())
		for _, name := range slices.Sorted(maps.Keys(entries)) {
			err = errors.Join(err, entries[name].restore(filepath.Join(path, name), early))
		}
		return err
	}
	return errors.Join(os.WriteFile(path, n.data, 0o600), os.Chmod(path, n.mode.Perm()))
}

// find returns the path that leads from n to want, or "".
func (n *node) find(path string, want *node) string {
	if n == want {
		return path
	}
	for name, child := range n.entries {
		if found := child.find(filepath.Join(path, name), want); found != "" {
			return found
		}
	}
	return ""
}

// disk keeps the model in step with the real folder. It never really syncs, which keeps tests quick.
type disk struct {
	vfs.FS
	path string
	mu   sync.Mutex
	root *node
}

// locate returns the entries of the folder that holds name, and its key there. Outside the root they are a throwaway.
func (d *disk) locate(name string) (map[string]*node, string) {
	name, _ = filepath.Abs(name)
	dir, _ := filepath.EvalSymlinks(filepath.Dir(name))
	rel, err := filepath.Rel(d.path, filepath.Join(dir, filepath.Base(name)))
	if err != nil || !filepath.IsLocal(rel) {
		return map[string]*node{}, ""
	}
	entries := map[string]*node{".": d.root}
	key := "."
	if rel != "." {
		for part := range strings.SplitSeq(rel, string(filepath.Separator)) {
			if entries[key] == nil {
				return map[string]*node{}, ""
			}
			entries, key = entries[key].entries, part
		}
	}
	return entries, key
}

// note returns name's node, adding an empty one if the file is new.
func (d *disk) note(name string) *node {
	d.mu.Lock()
	defer d.mu.Unlock()
	entries, key := d.locate(name)
	if entries[key] == nil {
		entries[key] = &node{entries: map[string]*node{}}
	}
	if info, err := os.Lstat(name); err == nil {
		entries[key].mode = info.Mode()
	}
	return entries[key]
}

func (d *disk) noted(name string, err error) error {
	if err == nil {
		d.note(name)
	}
	return err
}

// move runs an operation that takes oldName away, to newName if that is not empty.
func (d *disk) move(oldName, newName string, op func() error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := op(); err != nil {
		return err
	}
	from, key := d.locate(oldName)
	n := from[key]
	if delete(from, key); newName != "" && n != nil {
		to, key := d.locate(newName)
		to[key] = n
	}
	return nil
}

func (d *disk) Mkdir(name string, perm fs.FileMode) error {
	return d.noted(name, d.FS.Mkdir(name, perm))
}
func (d *disk) Chmod(name string, perm fs.FileMode) error {
	return d.noted(name, d.FS.Chmod(name, perm))
}

func (d *disk) Rename(oldName, newName string) error {
	return d.move(oldName, newName, func() error { return d.FS.Rename(oldName, newName) })
}

func (d *disk) Remove(name string) error {
	return d.move(name, "", func() error { return d.FS.Remove(name) })
}

func (d *disk) SyncDir(name string) error {
	name, err := filepath.EvalSymlinks(name)
	if err != nil {
		return err
	}
	n := d.note(name)
	d.mu.Lock()
	defer d.mu.Unlock()
	n.synced = maps.Clone(n.entries)
	return nil
}

func (d *disk) Create(name string, perm fs.FileMode) (vfs.File, error) {
	f, err := d.FS.Create(name, perm)
	return d.track(name, f, err)
}

func (d *disk) Append(name string) (vfs.File, error) {
	f, err := d.FS.Append(name)
	return d.track(name, f, err)
}

func (d *disk) Open(name string) (vfs.File, error) {
	f, err := d.FS.Open(name)
	return d.track(name, f, err)
}

func (d *disk) track(name string, f vfs.File, err error) (vfs.File, error) {
	if err != nil {
		return nil, err
	}
	if real, err := filepath.EvalSymlinks(name); err == nil {
		name = real
	}
	return &diskFile{f, d, d.note(name)}, nil
}

func (d *disk) TryLock(name string, mode vfs.LockMode, perm fs.FileMode) (vfs.Lock, error) {
	l, err := d.FS.TryLock(name, mode, perm)
	return &diskLock{l, d, name}, d.noted(name, err)
}

func (d *disk) Lock(ctx context.Context, name string, mode vfs.LockMode, perm fs.FileMode) (vfs.Lock, error) {
	l, err := d.FS.Lock(ctx, name, mode, perm)
	return &diskLock{l, d, name}, d.noted(name, err)
}

type diskFile struct {
	vfs.File
	disk *disk
	node *node
}

func (f *diskFile) Sync() (err error) {
	f.disk.mu.Lock()
	defer f.disk.mu.Unlock()
	if path := f.disk.root.find(f.disk.path, f.node); path != "" {
		f.node.data, err = os.ReadFile(path)
	}
	return err
}

type diskLock struct {
	vfs.Lock
	disk *disk
	name string
}

func (l *diskLock) Remove() error { return l.disk.move(l.name, "", l.Lock.Remove) }
