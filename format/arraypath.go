package format

// ArrayPath is one entry of a source's array_paths: an array inside each
// record, and what becomes of it.
type ArrayPath struct {
	// Path names the array by its dotted path from the record.
	Path string
	// Join turns the array into one string. Otherwise the array is exploded:
	// each of its elements gives a row.
	Join bool
	// Separator goes between joined elements. Nil means a comma.
	Separator *string
}
