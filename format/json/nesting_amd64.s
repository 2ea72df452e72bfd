//go:build !purego

#include "textflag.h"

// Each byte is repeated four times, because broadcasting 32 bits from memory needs no shuffle.
DATA wanted<>+0(SB)/4, $0x22222222  // quote
DATA wanted<>+4(SB)/4, $0x5c5c5c5c  // backslash
DATA wanted<>+8(SB)/4, $0x0a0a0a0a  // line feed
DATA wanted<>+12(SB)/4, $0x20202020 // the bit that makes a square bracket curly
DATA wanted<>+16(SB)/4, $0x7b7b7b7b // {
DATA wanted<>+20(SB)/4, $0x7d7d7d7d // }
GLOBL wanted<>(SB), RODATA|NOPTR, $24

// MASK leaves in AX a bit for each byte of Y0 and Y1 that equals the wanted byte at an offset.
#define MASK(offset) \
	VPBROADCASTD wanted<>+offset(SB), Y2; \
	VPCMPEQB     Y0, Y2, Y3;              \
	VPCMPEQB     Y1, Y2, Y2;              \
	VPMOVMSKB    Y3, AX;                  \
	VPMOVMSKB    Y2, BX;                  \
	SHLQ         $32, BX;                 \
	ORQ          BX, AX

// func classify(block *[64]byte) (quotes, backslashes, opens, closes, lineEnds uint64)
TEXT ·classify(SB), NOSPLIT, $0-48
	CMPB ·hasVectors(SB), $0
	JNE  vectors
	JMP  ·classifyPortable(SB)

vectors:
	MOVQ         block+0(FP), SI
	VMOVDQU      (SI), Y0
	VMOVDQU      32(SI), Y1
	MASK(0)
	MOVQ         AX, quotes+8(FP)
	MASK(4)
	MOVQ         AX, backslashes+16(FP)
	MASK(8)
	MOVQ         AX, lineEnds+40(FP)
	VPBROADCASTD wanted<>+12(SB), Y2
	VPOR         Y2, Y0, Y0
	VPOR         Y2, Y1, Y1
	MASK(16)
	MOVQ         AX, opens+24(FP)
	MASK(20)
	MOVQ         AX, closes+32(FP)
	VZEROUPPER
	RET
