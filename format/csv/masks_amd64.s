//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// SPLAT fills a vector with the low byte of AX.
#define SPLAT(x, y) \
	VMOVD        AX, x; \
	VPBROADCASTB x, y

// NEEDLES fills Y4 to Y8 with the delimiter in AX, the quote in BX, LF, CR and a space.
#define NEEDLES \
	SPLAT(X4, Y4); \
	MOVL BX, AX; \
	SPLAT(X5, Y5); \
	MOVL $0x0a, AX; \
	SPLAT(X6, Y6); \
	MOVL $0x0d, AX; \
	SPLAT(X7, Y7); \
	MOVL $0x20, AX; \
	SPLAT(X8, Y8)

// MASK joins the top bits of two vectors. It overwrites DX.
#define MASK(lo, hi, to) \
	VPMOVMSKB lo, to; \
	VPMOVMSKB hi, DX; \
	SHLQ      $32, DX; \
	ORQ       DX, to

// MATCH marks the bytes of the block in Y0 and Y1 that equal the needle, and leaves the comparison in Y2 and Y3.
#define MATCH(needle, to) \
	VPCMPEQB Y0, needle, Y2; \
	VPCMPEQB Y1, needle, Y3; \
	MASK(Y2, Y3, to)

// func scanAVX2(s *scanner, c *carry, text []byte, out *uint64, delimiter, quote byte) (high bool)
//
// The steps and their names are those of scanMasks. Out is the first block's word in strip.cells.
TEXT ·scanAVX2(SB), NOSPLIT, $0-57
	MOVBLZX  delimiter+48(FP), AX
	MOVBLZX  quote+49(FP), BX
	NEEDLES
	VPXOR    Y9, Y9, Y9             // all bytes, ORed
	VPCMPEQB X10, X10, X10          // a carry-less product with this is prefixXor
	MOVQ     s+0(FP), R13
	MOVQ     c+8(FP), AX
	MOVQ     text_base+16(FP), SI
	MOVQ     text_len+24(FP), CX
	MOVQ     out+40(FP), DI
	MOVQ     carry_inside(AX), R8
	MOVQ     carry_lineStart(AX), R9
	MOVQ     carry_mayOpen(AX), R10
	MOVQ     carry_closed(AX), R11
	MOVQ     scanner_afterCR(R13), R12

block:
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1
	VPOR    Y0, Y9, Y9
	VPOR    Y1, Y9, Y9

	MATCH(Y6, AX)
	MATCH(Y7, BX)
	LEAQ    (R12)(BX*2), DX
	ANDNQ   AX, DX, DX
	ORQ     BX, DX
	POPCNTQ DX, DX
	ADDQ    DX, scanner_lines(R13)
	ORQ     BX, AX                  // eol
	SHRQ    $63, BX
	MOVQ    BX, R12
	MATCH(Y5, R14)                  // quotes
	MATCH(Y4, BX)
	ORQ     AX, BX                  // delimiter | eol

parity:
	VMOVQ      R14, X11
	VPCLMULQDQ $0, X10, X11, X11
	VMOVQ      X11, R15
	XORQ       R8, R15              // inside
	MOVQ       BX, DX
	ORQ        R14, DX
	ANDNQ      DX, R15, DX
	LEAQ       (R10)(DX*2), DX
	ANDNQ      R14, DX, DX
	ANDQ       R15, DX              // stray
	JNZ        stray

	ANDNQ BX, R15, BX               // seps
	ANDNQ AX, R15, AX               // breaks
	ANDNQ R14, R15, R14             // closing
	SARQ  $63, R15
	MOVQ  R15, R8
	LEAQ  (R11)(R14*2), DX
	ANDNQ DX, BX, DX
	ORQ   DX, scanner_escapes(R13)
	MOVQ  R14, R11
	SHRQ  $63, R11
	ORQ   BX, R14
	SHRQ  $63, R14
	MOVQ  R14, R10

	MOVQ    AX, strip_breaks(DI)
	LEAQ    (R9)(AX*2), R15         // lineStarts
	MOVQ    AX, R9
	SHRQ    $63, R9
	MOVQ    AX, DX
	ANDQ    R15, DX                 // empty
	XORQ    DX, AX
	XORQ    DX, BX
	XORQ    DX, R15
	MOVQ    BX, strip_cells(DI)
	MOVQ    AX, strip_records(DI)
	POPCNTQ AX, AX
	ADDQ    AX, scanner_records(R13)

	VPMAXUB  Y0, Y8, Y0
	VPMAXUB  Y1, Y8, Y1
	VPCMPEQB Y0, Y8, Y0
	VPCMPEQB Y1, Y8, Y1
	VPOR     Y0, Y2, Y2
	VPOR     Y1, Y3, Y3
	MASK(Y2, Y3, AX)                // low | delimiter
	ANDQ     R15, AX
	MOVQ     AX, strip_doubts(DI)

	ADDQ $64, SI
	ADDQ $8, DI
	SUBQ $64, CX
	JGT  block

	MOVQ      c+8(FP), AX
	MOVQ      R8, carry_inside(AX)
	MOVQ      R9, carry_lineStart(AX)
	MOVQ      R10, carry_mayOpen(AX)
	MOVQ      R11, carry_closed(AX)
	MOVQ      R12, scanner_afterCR(R13)
	VPMOVMSKB Y9, AX
	TESTL     AX, AX
	SETNE     high+56(FP)
	VZEROUPPER
	RET

stray:
	BLSIQ DX, DX
	XORQ  DX, R14
	JMP   parity

// func classifyAVX2(out []masks, data []byte, delimiter, quote byte)
TEXT ·classifyAVX2(SB), NOSPLIT, $0-50
	MOVQ  out_base+0(FP), DI
	MOVQ  out_len+8(FP), CX
	MOVQ  data_base+24(FP), SI
	TESTQ CX, CX
	JZ    done

	MOVBLZX delimiter+48(FP), AX
	MOVBLZX quote+49(FP), BX
	NEEDLES

block:
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1
	MATCH(Y4, AX)
	MOVQ    AX, masks_delimiter(DI)
	MATCH(Y5, AX)
	MOVQ    AX, masks_quote(DI)
	MATCH(Y6, AX)
	MOVQ    AX, masks_lf(DI)
	MATCH(Y7, AX)
	MOVQ    AX, masks_cr(DI)
	MASK(Y0, Y1, AX)
	MOVQ    AX, masks_high(DI)

	// A byte is at most a space if the larger of the two is a space.
	VPMAXUB Y0, Y8, Y0
	VPMAXUB Y1, Y8, Y1
	MATCH(Y8, AX)
	MOVQ    AX, masks_low(DI)

	ADDQ $64, SI
	ADDQ $masks__size, DI
	DECQ CX
	JNZ  block
	VZEROUPPER

done:
	RET

// TAKE writes the position of the lowest bit of AX and clears it. With no bit left it writes a value that is not used.
#define TAKE(offset) \
	TZCNTQ AX, BX; \
	BLSRQ  AX, AX; \
	ADDL   DX, BX; \
	MOVL   BX, offset(DI)

// func flattenBMI(dst []uint32, words []uint64, base uint32) int
//
// Positions are written in fixed runs, sized for line ends and for delimiters, so that the branches are predictable.
TEXT ·flattenBMI(SB), NOSPLIT, $0-64
	MOVQ  dst_base+0(FP), DI
	MOVQ  words_base+24(FP), SI
	MOVQ  words_len+32(FP), CX
	MOVL  base+48(FP), DX
	MOVQ  DI, R9
	TESTQ CX, CX
	JZ    done

word:
	MOVQ    (SI), AX
	POPCNTQ AX, R8
	LEAQ    (DI)(R8*4), R10
	TAKE(0)
	TAKE(4)
	CMPQ    R8, $2
	JBE     next

run:
	TAKE(8)
	TAKE(12)
	TAKE(16)
	TAKE(20)
	TAKE(24)
	TAKE(28)
	TAKE(32)
	TAKE(36)
	TAKE(40)
	TAKE(44)
	ADDQ $40, DI
	SUBQ $10, R8
	CMPQ R8, $2
	JGT  run

next:
	MOVQ R10, DI
	ADDL $64, DX
	ADDQ $8, SI
	DECQ CX
	JNZ  word

done:
	SUBQ R9, DI
	SHRQ $2, DI
	MOVQ DI, ret+56(FP)
	RET
