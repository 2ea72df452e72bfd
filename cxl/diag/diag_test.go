package diag_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/clinker-go/clinker/cxl/diag"
)

func TestSpanCountsLinesAndCharacters(t *testing.T) {
	for marked, want := range map[string]string{
		"«a»":             "a.cxl:1:1",
		"é日«a»":           "a.cxl:1:3",
		"a\nb\r\nc\r «d»": "a.cxl:4:2",
		"a\n«»":           "a.cxl:2:1",
	} {
		assert.Equal(t, want, spanOf(marked).String(), "%q", marked)
	}
	assert.Empty(t, diag.Span{}.String())
}

func TestListAsAnError(t *testing.T) {
	warning := diag.Warnf("", diag.Span{}, "odd")
	failure := diag.Errorf("E200", spanOf("a «b»"), "bad").Helpf("fix it")
	failure.Node = "clean"

	assert.False(t, diag.List{warning}.HasErrors())
	assert.True(t, diag.List{warning, failure}.HasErrors())
	assert.EqualError(t, diag.List{warning, failure}, "odd\na.cxl:1:3: E200: node \"clean\": bad (fix it)")
}

func TestDidYouMean(t *testing.T) {
	candidates := []string{"amount", "account", "id", "Größe"}
	for word, want := range map[string]string{
		"amuont":  "did you mean `amount`?",
		"AMOUNT":  "did you mean `amount`?",
		"acount":  "did you mean `amount`?",
		"accont":  "did you mean `account`?",
		"größ":    "did you mean `Größe`?",
		"x":       "",
		"id":      "",
		"zipcode": "",
	} {
		assert.Equal(t, want, diag.DidYouMean(word, candidates), word)
	}
}
