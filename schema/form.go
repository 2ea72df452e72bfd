package schema

import "reflect"

// Form returns the struct whose keys a schema has, for those who describe it to other tools with [strictyaml.Keys].
// A type in it that decodes itself has a method Form, which returns the struct with its own keys.
func Form() reflect.Type { return reflect.TypeFor[document]() }

// Form returns the struct whose keys a field has.
func (*draft) Form() reflect.Type { return reflect.TypeFor[fieldKeys]() }
