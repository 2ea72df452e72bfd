//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// DOUBTS sets a bit of AX for each byte of X0 that may call for quotes. It destroys X0.
#define DOUBTS \
	MOVO     X4, X1; \
	PMINUB   X0, X1; \
	PCMPEQB  X0, X1; \
	MOVO     X5, X2; \
	PCMPEQB  X0, X2; \
	PCMPEQB  X3, X0; \
	POR      X1, X0; \
	POR      X2, X0; \
	PMOVMSKB X0, AX

#define SPLAT(word, x) \
	MOVQ       word, AX; \
	MOVQ       AX, x; \
	PUNPCKLQDQ x, x

DATA hundreds<>+0(SB)/8, $0x0000007f0000007f
GLOBL hundreds<>(SB), RODATA|NOPTR, $8

DATA tens<>+0(SB)/8, $0x000f000f000f000f
GLOBL tens<>(SB), RODATA|NOPTR, $8

DATA zeros<>+0(SB)/8, $0x3030303030303030
GLOBL zeros<>(SB), RODATA|NOPTR, $8

// DIGITS spreads a number below 1e8 over the bytes of its register, the first digit lowest. Each step halves all lanes:
// with q = x / 100, the lanes q and x - 100q are (x << 16) - q * (100 << 16 - 1). It destroys AX and CX.
#define DIGITS(x) \
	IMUL3Q $109951163, x, AX; \
	SHRQ   $40, AX; \
	IMUL3Q $10000, AX, CX; \
	SUBQ   CX, x; \
	SHLQ   $32, x; \
	ORQ    AX, x; \
	IMUL3Q $10486, x, AX; \
	SHRQ   $20, AX; \
	ANDQ   hundreds<>(SB), AX; \
	IMUL3Q $6553599, AX, AX; \
	SHLQ   $16, x; \
	SUBQ   AX, x; \
	IMUL3Q $103, x, AX; \
	SHRQ   $10, AX; \
	ANDQ   tens<>(SB), AX; \
	IMUL3Q $2559, AX, AX; \
	SHLQ   $8, x; \
	SUBQ   AX, x

// LEADING writes the digits in a register without the zeros in front, but for the last.
#define LEADING(x) \
	MOVQ x, CX; \
	BTSQ $56, CX; \
	BSFQ CX, CX; \
	ANDL $56, CX; \
	ORQ  zeros<>(SB), x; \
	SHRQ CX, x; \
	MOVQ x, (DI); \
	SHRL $3, CX; \
	SUBQ CX, DI; \
	ADDQ $8, DI

// func writeCellsSSE(p *pen, room []byte, values []record.Value, width int, slots []int, delimiters uint64, intKind uintptr)
//
// It does what writeCellsPortable does. DI is the pen, R8 the end of the room less the slack, R9 the row, R10 the next slot,
// R11 the end of the slots, and R15 the line's start.
TEXT ·writeCellsSSE(SB), NOSPLIT, $0-104
	SPLAT($0x0d0d0d0d0d0d0d0d, X4)
	SPLAT($0x2222222222222222, X5)
	SPLAT(delimiters+88(FP), X3)
	MOVQ AX, R12
	MOVQ intKind+96(FP), R13
	MOVQ p+0(FP), BX
	MOVQ room_base+8(FP), DI
	MOVQ room_len+16(FP), R8
	LEAQ -const_cellSlack(DI)(R8*1), R8
	MOVQ pen_line(BX), R15
	ADDQ DI, R15
	ADDQ pen_at(BX), DI
	MOVQ pen_row(BX), R9
	SHLQ $4, R9
	ADDQ values_base+32(FP), R9
	MOVQ values_len+40(FP), R14
	SHLQ $4, R14
	ADDQ values_base+32(FP), R14
	MOVQ slots_base+64(FP), R10
	MOVQ slots_len+72(FP), R11
	LEAQ (R10)(R11*8), R11
	MOVQ pen_cell(BX), AX
	LEAQ (R10)(AX*8), R10
	CMPQ R10, R11
	JEQ  line

cell:
	CMPQ DI, R8
	JGT  stop
	MOVQ (R10), AX
	ADDQ AX, AX
	MOVQ (R9)(AX*8), SI
	MOVQ 8(R9)(AX*8), DX
	MOVQ SI, AX
	SUBQ R13, AX
	JZ   int
	CMPQ AX, $const_numberKinds
	JB   stop
	MOVQ $(const_stringKind<<56+1), AX
	MOVQ DX, CX
	SUBQ AX, CX
	CMPQ CX, $15
	JAE  other

	// A short text is read with the bytes behind it, unless those lie on another page, which may not be mapped.
	LEAQ  16(SI), AX
	TESTW $0xff0, AX
	JZ    stop
	MOVOU (SI), X0
	MOVOU X0, (DI)
	DOUBTS
	INCL  CX
	BTSL  CX, AX
	BSFL  AX, AX
	CMPL  AX, CX
	JNE   stop
	ADDQ  CX, DI

next:
	MOVB R12, (DI)
	INCQ DI
	ADDQ $8, R10
	CMPQ R10, R11
	JNE  cell

line:
	MOVB $0x0a, -1(DI)
	MOVQ DI, R15
	MOVQ slots_base+64(FP), R10
	MOVQ width+56(FP), AX
	SHLQ $4, AX
	ADDQ AX, R9
	CMPQ R9, R14
	JB   cell

stop:
	MOVQ p+0(FP), BX
	SUBQ room_base+8(FP), DI
	MOVQ DI, pen_at(BX)
	SUBQ room_base+8(FP), R15
	MOVQ R15, pen_line(BX)
	SUBQ values_base+32(FP), R9
	SHRQ $4, R9
	MOVQ R9, pen_row(BX)
	SUBQ slots_base+64(FP), R10
	SHRQ $3, R10
	MOVQ R10, pen_cell(BX)
	RET

int:
	CMPQ DX, $100000000
	JAE  wide

narrow:
	DIGITS(DX)
	LEADING(DX)
	JMP next

wide:
	MOVQ    DX, SI
	NEGQ    SI
	CMOVQMI DX, SI
	MOVQ    $10000000000000000, AX
	CMPQ    SI, AX
	JAE     stop
	MOVB    $0x2d, (DI)
	SHRQ    $63, DX
	ADDQ    DX, DI
	MOVQ    SI, DX
	CMPQ    DX, $100000000
	JB      narrow
	MOVQ    $0xabcc77118461cefd, AX // 2^90 / 1e8, rounded up
	MULQ    SI
	SHRQ    $26, DX
	IMUL3Q  $100000000, DX, AX
	SUBQ    AX, SI
	DIGITS(DX)
	LEADING(DX)
	DIGITS(SI)
	ORQ     zeros<>(SB), SI
	MOVQ    SI, (DI)
	ADDQ    $8, DI
	JMP     next

	// CX is the length less one, if this is a text at all.
other:
	TESTQ DX, DX
	JZ    next
	INCQ  CX
	JZ    next
	MOVQ  R8, AX
	SUBQ  DI, AX
	CMPQ  CX, AX
	JHI   stop
	XORL  DX, DX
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
	TESTL   DX, DX
	JNZ     stop
	ADDQ    BX, DI
	JMP     next
