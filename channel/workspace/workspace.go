// Package workspace finds and loads clinker.toml, the settings that all the pipelines under one folder share.
//
// The file is optional. Loading checks its syntax, keys and values, and looks at no folder that it names: whether those
// exist and suit a run is for the engine to say.
package workspace

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// FileName is the name of the file that marks a workspace's root.
const FileName = "clinker.toml"

// Workspace is a root folder and its settings, with defaults filled in. Every path in it is absolute.
type Workspace struct {
	Root string
	// File is the clinker.toml that was read, or "" if the root has none.
	File string
	// ChannelsDir and SchemasDir are [workspace] channels_dir and schemas_dir. They need not exist.
	ChannelsDir, SchemasDir string
	Storage                 Storage
	// Warnings has one entry for each unknown key outside [storage]. Editors keep their own settings in the file.
	Warnings []Problem
}

// Problem is a fault in a workspace. [Find] returns one, as a *Problem, for every failure.
type Problem struct {
	File    string
	Line    int    // from 1, or 0 if no one line is at fault
	Key     string // such as "storage.spill.dir", or ""
	Message string // complete by itself: it names the key
	Help    string // what to do about it, or ""
	Err     error  // the cause, if there is one
}

// Error returns "file:line: message". It leaves out Help.
func (p *Problem) Error() string {
	if p.Line > 0 {
		return fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Message)
	}
	return p.File + ": " + p.Message
}

// Unwrap returns the cause.
func (p *Problem) Unwrap() error { return p.Err }

// Find returns the workspace of the pipelines in pipelineDir. Its root is baseDir, unless that is ""; else the nearest
// folder at or above pipelineDir that holds a clinker.toml; else pipelineDir. Relative arguments start at the working
// directory.
func Find(pipelineDir, baseDir string) (*Workspace, error) {
	root, err := findRoot(pipelineDir, baseDir)
	if err != nil {
		return nil, err
	}
	w := defaults(root)
	file := filepath.Join(root, FileName)
	if !exists(file) {
		return w, nil
	}
	text, err := read(file)
	if err != nil {
		return nil, &Problem{File: file, Message: "cannot read the workspace file: " + cause(err), Err: err}
	}
	w.File = file
	if problem := w.parse(text); problem != nil {
		return nil, problem
	}
	return w, nil
}

func defaults(root string) *Workspace {
	return &Workspace{Root: root, ChannelsDir: filepath.Join(root, "channels"), SchemasDir: filepath.Join(root, "schemas")}
}

func findRoot(pipelineDir, baseDir string) (string, error) {
	given := pipelineDir
	if baseDir != "" {
		given = baseDir
	}
	start, err := filepath.Abs(given)
	if err != nil {
		return "", &Problem{File: given, Message: "cannot find the working directory: " + cause(err), Err: err}
	}
	if baseDir != "" {
		info, err := os.Stat(start)
		if err == nil && !info.IsDir() {
			err = errors.New("it is not a folder")
		}
		if err != nil {
			return "", &Problem{File: baseDir, Message: "cannot be the workspace root: " + cause(err), Err: err,
				Help: "point --base-dir at an existing folder"}
		}
		return start, nil
	}
	for dir := start; ; dir = filepath.Dir(dir) {
		if exists(filepath.Join(dir, FileName)) {
			return dir, nil
		}
		if dir == filepath.Dir(dir) {
			return start, nil
		}
	}
}

// exists is true of a dangling symlink too, so that settings which have gone missing are reported, not passed over.
func exists(file string) bool {
	info, err := os.Lstat(file)
	return err == nil && !info.IsDir()
}

func read(file string) ([]byte, error) {
	info, err := os.Stat(file)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() { // opening a FIFO would hang
		return nil, errors.New("it is not a regular file")
	}
	return os.ReadFile(file)
}

// cause drops the operation and the path from an error of package os.
func cause(err error) string {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return err.Error()
}
