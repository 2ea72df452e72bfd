package workspace_test

import (
	"fmt"
	"log"
	"path/filepath"

	"github.com/clinker-go/clinker/channel/workspace"
)

func ExampleFind() {
	w, err := workspace.Find("testdata/shop/pipelines", "")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(filepath.Base(w.Root), *w.Storage.Spill.DiskCapBytes, w.Storage.Output.Durability)
	// Output: shop 10000000000 fsync
}
