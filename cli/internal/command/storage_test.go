package command

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/clinker-go/clinker/core"
)

func TestStorageReportIsRendered(t *testing.T) {
	report := &core.StorageReport{CopiesChecked: 2, Findings: []core.StorageFinding{
		{Area: "staging", Kind: "orphan", Path: "/stage/a.staged", Detail: "a copy with no manifest"},
	}}
	assert.Equal(t, "found   staging  orphan  /stage/a.staged\n        a copy with no manifest\n"+
		"Storage is not sound. Staged copies checked: 2. Problems found: 1.\n"+
		"Run `clinker storage repair`, with the same arguments, to mend them.\n", (&storageCommand{}).render(report))
	assert.JSONEq(t, `{"sound": false, "copies_checked": 2, "findings": [{"area": "staging", "kind": "orphan",
		"path": "/stage/a.staged", "detail": "a copy with no manifest", "mended": false}]}`, (&storageCommand{json: true}).render(report))

	report.Sound, report.Findings[0].Mended = true, true
	assert.Equal(t, "mended  staging  orphan  /stage/a.staged\n        a copy with no manifest\n"+
		"Storage is sound. Staged copies checked: 2. Problems found: 1. Mended: 1.\n", (&storageCommand{mend: true}).render(report))
}
