package core

import "github.com/clinker-go/clinker/core/internal/codes"

// Codes returns the diagnostic codes, sorted.
func Codes() []string {
	var all []string
	for _, page := range codes.All() {
		all = append(all, page.Code)
	}
	return all
}

// ExplainCode returns the page of a diagnostic code, in any letter case, as text for people: its meaning, an example
// and the fix. It reports false for an unknown code.
func ExplainCode(code string) (string, bool) {
	page := codes.Find(code)
	if page == nil {
		return "", false
	}
	return page.Text(), true
}
