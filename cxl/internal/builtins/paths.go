package builtins

import (
	"os"
	"strings"

	"github.com/clinker-go/clinker/record"
)

var pathMethods = []Overload{
	pathMethod("file_name", fileName, "The last component, unless that is `.` or `..`."),
	pathMethod("file_stem", fileStem, "The file name up to its last dot. A dot that opens the name does not count."),
	pathMethod("extension", extension, "What follows that dot, or null if there is no such dot."),
	pathMethod("parent", parent, "The path without its last component: `\"\"` for a lone name, and null for `/` or `\"\"`."),
	pathMethod("parent_name", parentName, "The file name of the parent."),
}

func pathMethod(name string, part func(path string) (string, bool), doc string) Overload {
	return unary(name, kString, rString.orNull(), func(_ *record.Arena, v record.Value) (record.Value, error) {
		if s, ok := part(v.Str()); ok {
			return record.String(s), nil
		}
		return null, nil
	}, doc)
}

// trimPathEnd drops trailing separators and "." components, but leaves the root and a leading ".".
func trimPathEnd(path string) string {
	for n := len(path); n > 1 && (os.IsPathSeparator(path[n-1]) || path[n-1] == '.' && os.IsPathSeparator(path[n-2])); n-- {
		path = path[:n-1]
	}
	return path
}

// splitPath returns the last component, or "" if there is none, and what stands before it.
func splitPath(path string) (before, last string) {
	path = trimPathEnd(path)
	i := len(path)
	for i > 0 && !os.IsPathSeparator(path[i-1]) {
		i--
	}
	return path[:i], path[i:]
}

func fileName(path string) (string, bool) {
	_, name := splitPath(path)
	return name, name != "" && name != "." && name != ".."
}

func fileStem(path string) (string, bool) {
	name, ok := fileName(path)
	if dot := strings.LastIndexByte(name, '.'); dot > 0 {
		name = name[:dot]
	}
	return name, ok
}

func extension(path string) (string, bool) {
	name, ok := fileName(path)
	dot := strings.LastIndexByte(name, '.')
	return name[dot+1:], ok && dot > 0
}

func parent(path string) (string, bool) {
	before, last := splitPath(path)
	return trimPathEnd(before), last != ""
}

func parentName(path string) (string, bool) {
	before, _ := splitPath(path)
	return fileName(before)
}
