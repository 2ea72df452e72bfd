// Package spilltest sets up spill contexts for tests and benchmarks.
package spilltest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// New returns a context that spills once soft bytes are accounted. When the test ends it checks that every store has
// given back all its memory and deleted all its files.
func New(t testing.TB, soft int64, workers int) spill.Context {
	ctx := spill.Context{
		Ctx:     t.Context(),
		Arbiter: memory.New(memory.Config{Limit: 8 << 30, Policy: memory.Spill, Workers: workers, Soft: soft}),
		Dir:     spill.NewDir(vfs.OS, t.TempDir(), 0),
	}
	t.Cleanup(func() {
		assert.Zero(t, ctx.Arbiter.Used(), "bytes still accounted")
		assert.Empty(t, Files(t, ctx), "spill files left")
		assert.NoError(t, ctx.Dir.Close())
		ctx.Arbiter.Close()
	})
	return ctx
}

// Files returns the paths of the spill files that exist now.
func Files(t testing.TB, ctx spill.Context) []string {
	if ctx.Dir.Path() == "" {
		return nil
	}
	paths, err := filepath.Glob(filepath.Join(ctx.Dir.Path(), "*.spill"))
	require.NoError(t, err)
	return paths
}

// Damage flips a bit in the middle of every spill file, of which there must be some.
func Damage(t testing.TB, ctx spill.Context) {
	paths := Files(t, ctx)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		data[len(data)/2] ^= 0x10
		require.NoError(t, os.WriteFile(path, data, 0o600))
	}
}
