package spill

// Compression is the setting storage.spill.compress.
type Compression uint8

// The settings. The zero value is the default.
const (
	Auto Compression = iota
	On
	Off
)

// String returns the setting as clinker.toml spells it.
func (c Compression) String() string { return [...]string{"auto", "on", "off"}[c] }

// Applies reports whether an operator whose rows have this many columns compresses its spill files. Under Auto it does
// if a batch is projected to reach both 1,024 rows and 4 KiB, below which LZ4 costs more than it saves.
func (c Compression) Applies(columns, batchSize int) bool {
	const minRows, minBytes, bytesPerCell = 1024, 4 << 10, 16
	if c != Auto {
		return c == On
	}
	return batchSize >= minRows && int64(min(batchSize, minBytes))*int64(columns)*bytesPerCell >= minBytes
}
