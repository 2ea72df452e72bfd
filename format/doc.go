// Package format is the contract between the file formats, each in a package below this one, and the programs that
// use them.
//
// Every format offers two ways in. The plain one, NewReader and NewWriter in the format's own package, handles one
// record at a time, and its values are safe to keep. The chunked one is for speed: an [Input] cuts a file into
// [Chunk]s of whole records, which any number of [Decoder]s turn into rows at once without allocating, and an
// [Encoder] turns rows into bytes that can be joined in order afterwards.
//
// Both ways report a fault of one record as a [*RecordError], after which work can go on, and a fault that ends a
// file as an [*InputError].
package format
