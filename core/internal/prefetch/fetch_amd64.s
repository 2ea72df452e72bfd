//go:build !purego

#include "textflag.h"

// func fetch(addresses []*byte)
TEXT ·fetch(SB), NOSPLIT, $0-24
	MOVQ addresses_base+0(FP), SI
	MOVQ addresses_len+8(FP), CX
	JMP  test

next:
	MOVQ       (SI), AX
	PREFETCHT0 (AX)
	ADDQ       $8, SI

test:
	SUBQ $1, CX
	JCC  next
	RET
