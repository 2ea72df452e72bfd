//go:build !windows

package console

import "os"

// takesEscapes reports whether a terminal follows ANSI control sequences.
func takesEscapes(*os.File) bool { return true }
