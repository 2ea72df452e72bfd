package memory

import "strconv"

// FormatSize writes bytes in the units of memory.limit, such as 512B, 1K or 1.5G.
func FormatSize(n int64) string {
	value, unit := float64(n), 0
	for ; value >= 1024 && unit < 4; unit++ {
		value /= 1024
	}
	return strconv.FormatFloat(float64(int64(value*10+0.5))/10, 'f', -1, 64) + string("BKMGT"[unit])
}
