package cxl

import "github.com/clinker-go/clinker/cxl/internal/builtins"

// MethodDoc describes a built-in method for one kind of receiver. Its texts are for people, and may change.
type MethodDoc struct {
	Name string
	// Signature is the call, such as "substring(start, [count])".
	Signature string
	// Receiver and Result are types in words.
	Receiver, Result string
	// Doc is one line of Markdown.
	Doc string
}

// Methods lists the built-in methods, sorted by name.
func Methods() []MethodDoc {
	var docs []MethodDoc
	for _, name := range builtins.Names() {
		for _, o := range builtins.Lookup(name).Overloads {
			docs = append(docs, MethodDoc{Name: name, Signature: o.Signature(), Receiver: o.Receivers.String(), Result: o.Result(), Doc: o.Doc})
		}
	}
	return docs
}
