package strictyaml_test

import (
	"fmt"

	"github.com/clinker-go/clinker/schema/strictyaml"
)

func Example() {
	var server struct {
		Host string `yaml:"host,required"`
		Port int    `yaml:"port"`
	}
	unset := func(string) (string, bool) { return "", false }
	doc, problems := strictyaml.Parse("server.yaml", []byte("host: ${HOST:-db}\nprot: 5432\n"), strictyaml.Options{LookupEnv: unset})
	if doc != nil {
		problems = strictyaml.Decode(doc.Root, &server, "E000")
	}
	fmt.Println(server.Host)
	for _, problem := range problems {
		fmt.Printf("%s: %s\n%s\n", problem.Span, problem.Message, problem.Help)
	}
	// Output:
	// db
	// server.yaml:2:1: unknown key `prot`
	// did you mean `port`? (expected one of: host, port)
}
