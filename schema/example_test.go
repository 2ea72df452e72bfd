package schema_test

import (
	"fmt"
	"log"

	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

func Example() {
	doc, problems := strictyaml.Parse("stock.schema.yaml", []byte(`
fields:
  - {name: item_no, alias: id, type: int, required: true}
  - {name: state, enum: [new, used], default: new}
`), strictyaml.Options{})
	if doc == nil {
		log.Fatal(problems)
	}
	binding, problems := schema.Loader{}.Source(schema.Source{Type: "csv", Schema: doc.Root})
	if binding == nil {
		log.Fatal(problems)
	}
	for _, c := range binding.Columns {
		fmt.Println(c.Name, c.Type, "from", c.Input)
	}

	rules := binding.Rules([]int{0, 1})
	for _, row := range [][]record.Value{{record.Int(1), {}}, {record.Int(2), record.String("lost")}} {
		err := rules.Apply(row)
		fmt.Println(row, err)
	}
	// Output:
	// id int from item_no
	// state string from state
	// [1 new] <nil>
	// [2 lost] field "state": "lost" is not in the field's enum; expected one of: new, used
}
