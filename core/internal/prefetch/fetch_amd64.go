//go:build !purego

package prefetch

//go:noescape
func fetch(addresses []*byte)
