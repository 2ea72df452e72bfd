package format

import "github.com/clinker-go/clinker/record"

// Catalog tells, before any file is opened, what `$doc` can name in a source whose reader supplies sections of its own.
type Catalog interface {
	// Supplied returns the sections that need no declaration, from the outermost. The reader makes those that are
	// listed in [Shape].Sections.
	Supplied() []Section
	// Field returns the type of a declared or supplied section's field, which may always be null. If there is no such
	// field, the error says what there is.
	Field(section, field string) (record.Type, error)
}
