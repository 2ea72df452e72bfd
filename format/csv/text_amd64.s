//go:build !purego

#include "textflag.h"

DATA quotes<>+0(SB)/8, $0x2222222222222222
DATA quotes<>+8(SB)/8, $0x2222222222222222
GLOBL quotes<>(SB), RODATA|NOPTR, $16

DATA returns<>+0(SB)/8, $0x0d0d0d0d0d0d0d0d
DATA returns<>+8(SB)/8, $0x0d0d0d0d0d0d0d0d
GLOBL returns<>(SB), RODATA|NOPTR, $16

// DOUBTS sets a bit of AX for each doubtful byte of X0, which it destroys. X3 holds the delimiters.
#define DOUBTS \
	MOVOU    returns<>(SB), X1; \
	PMINUB   X0, X1; \
	PCMPEQB  X0, X1; \
	MOVOU    quotes<>(SB), X2; \
	PCMPEQB  X0, X2; \
	PCMPEQB  X3, X0; \
	POR      X1, X0; \
	POR      X2, X0; \
	PMOVMSKB X0, AX

// func copyText(dst *byte, s string, delimiters uint64) (doubtful bool)
TEXT ·copyText(SB), NOSPLIT, $0-33
	MOVQ       dst+0(FP), DI
	MOVQ       s_base+8(FP), SI
	MOVQ       s_len+16(FP), CX
	MOVQ       delimiters+24(FP), X3
	PUNPCKLQDQ X3, X3
	LEAQ       -1(CX), AX
	CMPQ       AX, $15
	JAE        long

	// A short text is read with the bytes behind it, unless those lie on another page, which may not be mapped.
	LEAQ  16(SI), AX
	TESTW $0xff0, AX
	JZ    bytes
	MOVOU (SI), X0
	MOVOU X0, (DI)

short:
	DOUBTS
	BTSL  CX, AX
	BSFL  AX, AX
	CMPL  AX, CX
	SETNE doubtful+32(FP)
	RET

bytes:
	XORL AX, AX

next:
	MOVB  (SI)(AX*1), DX
	MOVB  DX, (DI)(AX*1)
	INCQ  AX
	CMPQ  AX, CX
	JB    next
	MOVOU (DI), X0
	JMP   short

long:
	XORL  DX, DX
	TESTQ CX, CX
	JZ    done
	XORL  BX, BX
	SUBQ  $16, CX

block:
	CMPQ    BX, CX
	CMOVQHI CX, BX
	MOVOU   (SI)(BX*1), X0
	MOVOU   X0, (DI)(BX*1)
	DOUBTS
	ORL     AX, DX
	CMPQ    BX, CX
	LEAQ    16(BX), BX
	JNE     block

done:
	TESTL DX, DX
	SETNE doubtful+32(FP)
	RET
