package check

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
)

const moduleExtension = ".cxl"

// Library reads and parses the modules under a folder, each once.
type Library struct {
	dir   string
	mu    sync.Mutex
	files map[string]*moduleFile
}

type moduleFile struct {
	path string
	// One of these is set: the file could not be read, did not parse, or is good.
	readErr error
	errors  diag.List
	parsed  *syntax.File
}

// NewLibrary returns the Library of a folder.
func NewLibrary(dir string) *Library { return &Library{dir: dir, files: map[string]*moduleFile{}} }

func (l *Library) load(segments []string) *moduleFile {
	path := filepath.Join(l.dir, filepath.Join(segments...)+moduleExtension)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.files[path] == nil {
		l.files[path] = readModule(path)
	}
	return l.files[path]
}

func readModule(path string) *moduleFile {
	// Opening a pipe or a device could block or never end.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return &moduleFile{path: path, readErr: errors.New("it is not a regular file")}
	}
	data, err := os.ReadFile(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return &moduleFile{path: path, readErr: err}
	}
	parsed, errs := syntax.ParseModule(syntax.NewSource(path, data))
	if errs != nil {
		return &moduleFile{path: path, errors: errs}
	}
	return &moduleFile{path: path, parsed: parsed}
}

// neighbours returns the names of the modules in the folder where this one was looked for.
func (f *moduleFile) neighbours() (names []string) {
	entries, _ := os.ReadDir(filepath.Dir(f.path)) // without a folder there is just nothing to suggest
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), moduleExtension); ok {
			names = append(names, name)
		}
	}
	return names
}
