package workspace

// Storage is the [storage] table. Its zero value, and that of each type in it, is the default.
type Storage struct {
	Spill   Spill
	Staging Staging
	Output  Output
}

// Spill is [storage.spill].
type Spill struct {
	// Dir is where runs make their spill folders. "" means the system's temporary folder.
	Dir string
	// DiskCapBytes limits what one run spills in all. Nil means no limit.
	DiskCapBytes *int64
	Compress     Compress
}

// Staging is [storage.staging].
type Staging struct {
	Enabled bool
	// Dir holds the copies. It is "" if the key is absent, which a run refuses when staging is enabled.
	Dir string
	// Patterns select the files to stage. They are as written, and not yet checked.
	Patterns []string
	// DiskCapBytes limits what one run copies, and CacheMaxBytes the copies that are kept. Nil means no limit.
	DiskCapBytes, CacheMaxBytes *int64
	Verify                      Verify
	OnExisting                  OnExisting
	Cleanup                     Cleanup
	AllowSameVolume             bool
}

// Output is [storage.output].
type Output struct {
	Durability Durability
	// NoLock is lock = false.
	NoLock bool
}

// Compress says when spill files are compressed.
type Compress uint8

// The values of storage.spill.compress.
const (
	CompressAuto Compress = iota
	CompressOn
	CompressOff
)

// Verify says how a staged copy is checked against its source.
type Verify uint8

// The values of storage.staging.verify.
const (
	VerifyBlake3 Verify = iota
	VerifyNone
)

// OnExisting says what a run does about a copy that an earlier run staged.
type OnExisting uint8

// The values of storage.staging.on_existing.
const (
	OnExistingOverwrite OnExisting = iota
	OnExistingReuse
	OnExistingError
)

// Cleanup says when a run removes its staged copies.
type Cleanup uint8

// The values of storage.staging.cleanup.
const (
	CleanupOnSuccess Cleanup = iota
	CleanupAlways
	CleanupNever
)

// Durability says whether published outputs must survive a power cut.
type Durability uint8

// The values of storage.output.durability.
const (
	DurabilityFsync Durability = iota
	DurabilityRelaxed
)

var (
	compressNames   = []string{"auto", "on", "off"}
	verifyNames     = []string{"blake3", "none"}
	onExistingNames = []string{"overwrite", "reuse", "error"}
	cleanupNames    = []string{"on_success", "always", "never"}
	durabilityNames = []string{"fsync", "relaxed"}
)

// String returns the value as clinker.toml spells it.
func (c Compress) String() string { return spell(compressNames, c) }

// String returns the value as clinker.toml spells it.
func (v Verify) String() string { return spell(verifyNames, v) }

// String returns the value as clinker.toml spells it.
func (o OnExisting) String() string { return spell(onExistingNames, o) }

// String returns the value as clinker.toml spells it.
func (c Cleanup) String() string { return spell(cleanupNames, c) }

// String returns the value as clinker.toml spells it.
func (d Durability) String() string { return spell(durabilityNames, d) }

func spell[T ~uint8](names []string, value T) string {
	if int(value) >= len(names) {
		return "invalid"
	}
	return names[value]
}

// keys describes the whole file.
func (w *Workspace) keys() table {
	spill, staging, output := &w.Storage.Spill, &w.Storage.Staging, &w.Storage.Output
	return table{
		"workspace": {table: table{
			"channels_dir": folder(&w.ChannelsDir, w.Root),
			"schemas_dir":  folder(&w.SchemasDir, w.Root),
		}},
		"storage": {table: table{
			"spill": {table: table{
				"dir":            folder(&spill.Dir, w.Root),
				"disk_cap_bytes": size(&spill.DiskCapBytes),
				"compress":       choice(&spill.Compress, compressNames),
			}},
			"staging": {table: table{
				"enabled":           flag(func(on bool) { staging.Enabled = on }),
				"dir":               folder(&staging.Dir, w.Root),
				"patterns":          texts(&staging.Patterns),
				"disk_cap_bytes":    size(&staging.DiskCapBytes),
				"cache_max_bytes":   size(&staging.CacheMaxBytes),
				"verify":            choice(&staging.Verify, verifyNames),
				"on_existing":       choice(&staging.OnExisting, onExistingNames),
				"cleanup":           choice(&staging.Cleanup, cleanupNames),
				"allow_same_volume": flag(func(on bool) { staging.AllowSameVolume = on }),
			}},
			"output": {table: table{
				"durability": choice(&output.Durability, durabilityNames),
				"lock":       flag(func(on bool) { output.NoLock = !on }),
			}},
		}},
	}
}
