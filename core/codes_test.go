package core

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/codes"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
	"github.com/clinker-go/clinker/cxl/diag"
)

// example is a page's example, in the working directory.
type example struct {
	*testing.T
	page          *codes.Page
	fs            vfs.FS
	softThreshold int64
	options       RunOptions
	apiURL        string
}

// circumstances bring about what each page says must hold besides its files.
var circumstances = map[string]func(e *example){
	"E112": func(e *example) {
		for i := 2; i <= 52; i++ {
			e.write(fmt.Sprintf("level%d.comp.yaml", i), strings.ReplaceAll(e.page.Files[1].Text, "level2", fmt.Sprint("level", i+1)))
		}
	},
	"E221": func(*example) {}, // the server of every example answers 404
	"E222": func(e *example) { e.write("shop.db", "") },
	"E310": func(e *example) { e.write("labels.csv", "id,label\n1,"+strings.Repeat("x", 20e6)+"\n") },
	"E320": (*example).overflow,
	"E321": func(e *example) {
		e.overflow()
		e.onSpill("Write", func(string) error { return syscall.ENOSPC })
	},
	"E330": func(e *example) { e.fs = onVolume{vfs.OS, vfs.Volume{Type: "tmpfs", InRAM: true}} },
	"E331": func(e *example) { e.fs = onVolume{vfs.OS, vfs.Volume{Type: "nfs", Network: true}} },
	"E332": func(e *example) { e.fs = onVolume{vfs.OS, vfs.Volume{Type: "nfs", Network: true}} },
	"E333": func(*example) {},
	"E335": func(e *example) {
		opened := 0
		e.fs = vfstest.Wrap(e.fs, func(op vfstest.Op) error {
			if op.Name != "Open" || filepath.Base(op.Path) != "sales.csv" {
				return nil
			}
			opened++
			return os.WriteFile(op.Path, fmt.Appendf(nil, "id,price\n1,9.5\n2,2%d\n", opened), 0o600)
		})
	},
	"E337": func(e *example) { require.False(e, e.run().HasErrors()) },
	"E360": func(e *example) {
		first, reading, release := *e, make(chan struct{}), make(chan struct{})
		pause := sync.OnceFunc(func() { close(reading); <-release })
		first.fs = vfstest.Wrap(e.fs, func(op vfstest.Op) error {
			if op.Name == "Open" && filepath.Base(op.Path) == "sales.csv" {
				pause()
			}
			return nil
		})
		done := make(chan diag.List, 1)
		go func() { done <- first.run() }()
		select {
		case <-reading:
			e.Cleanup(func() { close(release); <-done })
		case list := <-done:
			e.Fatalf("the first run ended without reading: %v", list)
		}
	},
	"E361": func(e *example) {
		e.overflow()
		e.onSpill("Read", func(path string) error {
			f, err := os.OpenFile(path, os.O_WRONLY, 0)
			if err != nil {
				return err
			}
			_, err = io.WriteString(f, strings.Repeat("?", 64))
			return errors.Join(err, f.Close())
		})
	},
	"W330": func(e *example) { e.fs = onVolume{vfs.OS, vfs.Volume{Type: "ext4", Free: 1}} },
}

func TestEachPagesExampleRaisesItsCode(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	for _, page := range codes.All() {
		t.Run(page.Code, func(t *testing.T) {
			t.Chdir(t.TempDir())
			// The test's own folder may be in memory, which would be E330.
			e := &example{T: t, page: page, fs: onVolume{vfs.OS, vfs.Volume{Type: "ext4", Free: 1 << 40}}, apiURL: server.URL}
			e.options = RunOptions{Durability: Relaxed, OwnsProcess: page.Code == "E312"}
			for _, file := range page.Files {
				e.write(file.Name, file.Text)
			}
			require.NoError(t, errors.Join(os.Mkdir("spill", 0o700), os.Mkdir("staged", 0o700)))
			if page.When != "" {
				circumstances[page.Code](e)
			}
			raised := e.run()
			if page.Retired {
				assert.Empty(t, raised)
				return
			}
			i := slices.IndexFunc(raised, func(d *diag.Diagnostic) bool { return d.Code == page.Code })
			require.GreaterOrEqual(t, i, 0, "raised: %v", raised)
			assert.Equal(t, page.Code[0] != 'W', raised.HasErrors(), "%v", raised)
		})
	}
}

func (e *example) write(name, text string) {
	require.NoError(e, os.WriteFile(name, []byte(text), 0o600))
}

// run does what the page's command does, and returns all that is reported.
func (e *example) run() diag.List {
	pipeline, err := Load("job.yaml", LoadOptions{LookupEnv: func(name string) (string, bool) { return e.apiURL, name == "API_URL" }})
	if err != nil {
		return Diagnostics(err)
	}
	var opts PlanOptions
	_, opts.Channel, _ = strings.Cut(e.page.Command, " --channel ")
	if strings.HasSuffix(e.page.Command, " --partition 1/2") {
		opts.Partition = Partition{Index: 1, Count: 2}
	}
	plan, err := pipeline.Plan(opts)
	if err != nil {
		return Diagnostics(err)
	}
	plan.fs, plan.softThreshold = e.fs, e.softThreshold
	raised, options := plan.Warnings(), e.options
	options.Warn = func(d *diag.Diagnostic) { raised = append(raised, d) }
	if _, err := plan.Run(e.Context(), options); err != nil {
		raised = append(raised, Diagnostics(err)...)
	}
	return raised
}

// overflow makes sales.csv more than fits in memory.
func (e *example) overflow() {
	var text strings.Builder
	text.WriteString("id,price\n")
	for i := range 20_000 {
		fmt.Fprintf(&text, "%d,%d\n", i, i*7919%10007)
	}
	e.write("sales.csv", text.String())
	e.softThreshold = 1
}

func (e *example) onSpill(operation string, hook func(path string) error) {
	e.fs = vfstest.Wrap(e.fs, func(op vfstest.Op) error {
		if op.Name != operation || !strings.Contains(filepath.ToSlash(op.Path), "/spill/") {
			return nil
		}
		if err := hook(op.Path); err != nil {
			return &fs.PathError{Op: operation, Path: op.Path, Err: err}
		}
		return nil
	})
}

// onVolume says that all files are on one volume.
type onVolume struct {
	vfs.FS
	volume vfs.Volume
}

func (v onVolume) Volume(string) (vfs.Volume, error) { return v.volume, nil }
