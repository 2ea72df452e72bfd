//go:build !amd64 || purego

package prefetch

// fetch reads each address, in a loop that does nothing else. It returns their sum so that the reads are not compiled away.
//
//go:noinline
func fetch(addresses []*byte) (sum byte) {
	for _, p := range addresses {
		sum += *p
	}
	return sum
}
