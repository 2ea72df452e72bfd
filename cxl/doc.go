// Package cxl compiles and runs CXL, a small expression language that turns one record into another.
//
// Everything runs on a flat row of slots, a []record.Value. The host describes the row in an [Env], compiles once, and
// then runs the result on any number of rows. Compiled code is immutable and may be shared by goroutines, each with a
// [Frame] of its own.
//
// A compile function returns nil if the list holds an error. The list then has every error of the first phase that
// failed, and otherwise the warnings. A diagnostic's Code is its phase ("parse", "resolve" or "typecheck"), except
// where a function or a callback is documented to give another.
package cxl
