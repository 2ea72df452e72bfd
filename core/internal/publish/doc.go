// Package publish makes all the files of one run appear as one commit.
//
// Each file is written under a hidden temporary name beside its target. A lone file is committed by its rename.
// Several are first listed in a journal, whose own rename is the commit point, so that whoever comes after a crash
// can finish the set or discard it.
//
// While a run has targets in a folder, it keeps a marker there: a small folder that holds one empty claim per target.
// The marker in the run's first folder, its home, also holds the journal and the one file that the run keeps locked.
// The other markers point to the home. So a run needs two descriptors however many files it claims, and a newcomer
// learns who else is in a folder, alive or dead, without listing the folder itself.
//
// A journal never names the source of a rename. That is derived from the target and the run's id, in a folder whose
// marker points back to the journal, which confines recovery to the dead run's own files.
//
// docs/publishing.md has the protocol and the stored formats.
package publish
