package discover

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const allowHelp = "pass --allow-absolute-paths or set CLINKER_ALLOW_ABSOLUTE_PATHS"

// CheckPath refuses, with E-SEC-001, a path that could lead out of absoluteBase, the folder it is relative to.
// The path need not exist. allowAbsolute admits absolute paths and links that leave the folder, but never "..".
// The error's Key is "path".
func CheckPath(path, absoluteBase string, allowAbsolute bool) *Error {
	refuse := func(cause, help string) *Error {
		shown := strings.ReplaceAll(path, "\x00", `\0`)
		return &Error{Code: "E-SEC-001", Key: "path", Message: fmt.Sprintf(`path "%s" %s`, shown, cause), Help: help}
	}
	switch {
	case strings.Contains(path, "\x00"):
		return refuse("holds a NUL byte", "remove it")
	case climbs(path):
		return refuse(`holds a ".." component`, "to reach another folder, write an absolute path and "+allowHelp)
	case strings.Contains(strings.ToLower(path), "%2e%2e"):
		return refuse(`holds an encoded ".."`, "remove the %2e%2e")
	case allowAbsolute:
		return nil
	case rooted(path):
		return refuse("is absolute", "write a relative path, or "+allowHelp)
	}
	links := maxLinks
	base := resolve(absoluteBase, &links)
	target := resolve(filepath.Join(base, path), &links)
	if below, err := filepath.Rel(base, target); err != nil || climbs(below) {
		return refuse(fmt.Sprintf("leaves %s through a symbolic link, to %s", base, target), "to follow it, "+allowHelp)
	}
	return nil
}

// climbs reports whether path has a ".." component.
func climbs(path string) bool {
	return slices.Contains(strings.Split(filepath.ToSlash(path), "/"), "..")
}

// rooted is wider than filepath.IsAbs on Windows, where `\data` and `C:data` ignore the base folder too.
func rooted(path string) bool {
	return filepath.VolumeName(path) != "" || path != "" && os.IsPathSeparator(path[0])
}

// maxLinks ends the resolution of links that loop, which nothing can open anyway.
const maxLinks = 255

// resolve returns where an absolute path leads. Unlike filepath.EvalSymlinks it copes with an end that does not exist
// yet, and follows a link to such an end, since creating the file would follow it too.
func resolve(path string, links *int) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	dir, name := filepath.Split(strings.TrimRight(filepath.ToSlash(path), "/"))
	if dir == "" || name == "" {
		return path
	}
	dir = resolve(dir, links)
	path = filepath.Join(dir, name)
	target, err := os.Readlink(path)
	if err != nil || *links == 0 {
		return path
	}
	*links--
	if !filepath.IsAbs(target) {
		target = join(dir, target)
	}
	return resolve(target, links)
}
