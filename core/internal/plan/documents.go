package plan

import (
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

// Documents stands for the documents that some of a port's rows belong to. The zero value is for the rows of an
// Aggregate, which have none.
type Documents struct {
	// Source is set for the documents that a Source reads.
	Source *Source
	// Whole is the one document that a concat Envelope makes. Its Source is only there to give it a place in the order.
	Whole Origin
	// Catalog knows the documents' sections. It is nil if they have none.
	Catalog Catalog
}

// Catalog says what sections some documents have. Asking is what makes the reader keep them.
type Catalog interface {
	// Field checks a mention of $doc.section.field. The diagnostic has no place yet.
	Field(section, field string) *diag.Diagnostic
	// Section returns the fields of a section that an Output writes as a header or, if footer is set, as a footer.
	// key is the section's name in a row's [Sections].
	Section(name string, footer bool) (key string, fields []record.Column, ok bool)
}

// Usage is a [Catalog] that remembers what it has been asked for, which may be less than rows carry.
type Usage interface {
	// Uses reports whether the plan uses a field of the section under a key or, if field is "", any of that section.
	Uses(key, field string) bool
}
