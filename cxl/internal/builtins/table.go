package builtins

var methods = map[string]*Method{}

func skipChars(s string, n int64) int { return len(s) }
