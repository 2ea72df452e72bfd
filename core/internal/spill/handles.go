package spill

import (
	"slices"
	"sync"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

// maxOpen bounds a run's spill descriptors. A handle is held for one read or write, so waiting for one cannot deadlock.
const maxOpen = 16

type access uint8

const (
	reading access = 1 << iota
	appending
)

type handle struct {
	vfs.File
	owner  *File
	access access
	users  int
}

// handles is the cache of open descriptors, the least recently used first.
type handles struct {
	mu       sync.Mutex
	released sync.Cond
	open     []*handle
}

// acquire returns a descriptor of f that allows need, and opens one if it must. Pass it to release.
func (c *handles) acquire(f *File, need access) (*handle, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for {
		if i := slices.IndexFunc(c.open, func(h *handle) bool { return h.owner == f && h.access&need != 0 }); i >= 0 {
			h := c.open[i]
			h.users++
			c.open = append(slices.Delete(c.open, i, i+1), h)
			return h, nil
		}
		if len(c.open) < maxOpen {
			break
		}
		if i := slices.IndexFunc(c.open, func(h *handle) bool { return h.users == 0 }); i >= 0 {
			err := c.open[i].Close() // a network filesystem may report a failed write only now
			if c.open = slices.Delete(c.open, i, i+1); err != nil {
				return nil, err
			}
			break
		}
		c.released.Wait()
	}
	file, allowed, err := f.open(need)
	if err != nil {
		return nil, err
	}
	h := &handle{File: file, owner: f, access: allowed, users: 1}
	c.open = append(c.open, h)
	return h, nil
}

func (c *handles) release(h *handle) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if h.users--; h.users == 0 {
		c.released.Broadcast()
	}
}

// closeWhere closes the descriptors of files that are about to be deleted, so a failure to close loses nothing.
func (c *handles) closeWhere(doomed func(*handle) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.open = slices.DeleteFunc(c.open, func(h *handle) bool {
		if !doomed(h) {
			return false
		}
		_ = h.Close()
		return true
	})
}
