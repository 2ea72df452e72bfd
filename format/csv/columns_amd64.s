//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Each of the four cells has a 64-bit lane.

#define SPLAT(word, x, y) \
	MOVQ         word, AX; \
	VMOVQ        AX, x; \
	VPBROADCASTQ x, y

// VECTOR declares a constant with the same two words in both halves.
#define VECTOR(name, low, high) \
	DATA  name<>+0(SB)/8, $low; \
	DATA  name<>+8(SB)/8, $high; \
	DATA  name<>+16(SB)/8, $low; \
	DATA  name<>+24(SB)/8, $high; \
	GLOBL name<>(SB), RODATA|NOPTR, $32

#define LANES(name, word) VECTOR(name, word, word)

LANES(ones, 0xffffffffffffffff)
LANES(zeros, 0x3030303030303030)
LANES(nines, 0x0909090909090909)
LANES(units, 0x0101010101010101)
LANES(lastUnit, 0x0100000000000000)
LANES(byTen, 0x010a010a010a010a)
LANES(byHundred, 0x0001006400010064)
LANES(tenThousand, 10000)
LANES(wordAndByte, 72)
LANES(twoTo52, 0x4330000000000000)

// START loads the cursor into R8, R9 and SI, the steps into R10 and R11, and three of each into R12 and R13. BX counts.
#define START \
	MOVQ out+0(FP), DI; \
	MOVQ c+8(FP), AX; \
	MOVQ cursor_before(AX), R8; \
	MOVQ cursor_end(AX), R9; \
	MOVQ cursor_data(AX), SI; \
	MOVQ s+16(FP), AX; \
	MOVQ steps_before(AX), R10; \
	MOVQ steps_end(AX), R11; \
	LEAQ (R10)(R10*2), R12; \
	LEAQ (R11)(R11*2), R13; \
	XORL BX, BX

// CELLS puts the ends of the next four cells in AX, CX, DX and R14, and one more than their lengths in Y1.
#define CELLS \
	LEAQ      4(BX), AX; \
	CMPQ      AX, n+24(FP); \
	JGT       done; \
	MOVL      (R9), AX; \
	MOVL      (R9)(R11*1), CX; \
	MOVL      (R9)(R11*2), DX; \
	MOVL      (R9)(R13*1), R14; \
	VMOVD     AX, X1; \
	VPINSRD   $1, CX, X1, X1; \
	VPINSRD   $2, DX, X1, X1; \
	VPINSRD   $3, R14, X1, X1; \
	VMOVD     (R8), X2; \
	VPINSRD   $1, (R8)(R10*1), X2, X2; \
	VPINSRD   $2, (R8)(R10*2), X2, X2; \
	VPINSRD   $3, (R8)(R12*1), X2, X2; \
	VPSUBD    X2, X1, X1; \
	VPMOVZXDQ X1, Y1

// WORDS loads the word at an offset from the end of each cell.
#define WORDS(offset, x, y) \
	VMOVQ       offset(SI)(AX*1), x; \
	VPINSRQ     $1, offset(SI)(CX*1), x, x; \
	VMOVQ       offset(SI)(DX*1), X2; \
	VPINSRQ     $1, offset(SI)(R14*1), X2, X2; \
	VINSERTI128 $1, X2, y, y

// DIGITS leaves in Y0 what shortDigits gives, and in Y1 the mask of the cell's bytes, which is 0 unless it has 1 to 8.
#define DIGITS \
	WORDS(-8, X0, Y0); \
	VPSLLQ  $3, Y1, Y1; \
	VPSUBQ  Y1, Y14, Y1; \
	VPSLLVQ Y1, Y13, Y1; \
	VPXOR   zeros<>(SB), Y0, Y0; \
	VPAND   Y1, Y0, Y0

// VALUE is digitsValue.
#define VALUE(y) \
	VPMADDUBSW byTen<>(SB), y, y; \
	VPMADDWD   byHundred<>(SB), y, y; \
	VPMULUDQ   tenThousand<>(SB), y, Y2; \
	VPSRLQ     $32, y, y; \
	VPADDQ     Y2, y, y

#define NEXT \
	VMOVDQU Y0, (DI)(BX*8); \
	ADDQ    $4, BX; \
	LEAQ    (R8)(R10*4), R8; \
	LEAQ    (R9)(R11*4), R9; \
	JMP     four

// func intsAVX2(out *numbers, c *cursor, s *steps, n int) int
TEXT ·intsAVX2(SB), NOSPLIT, $0-40
	START
	VMOVDQU wordAndByte<>(SB), Y14
	VMOVDQU ones<>(SB), Y13
	VPXOR   Y12, Y12, Y12

four:
	CELLS
	DIGITS
	VPCMPEQQ Y12, Y1, Y1
	VPSUBUSB nines<>(SB), Y0, Y3
	VPOR     Y1, Y3, Y3
	VPTEST   Y3, Y3
	JNZ      done
	VALUE(Y0)
	NEXT

done:
	VZEROUPPER
	MOVQ BX, ret+32(FP)
	RET

// TOFLOAT converts whole numbers below 2^52.
#define TOFLOAT(y) \
	VPOR   twoTo52<>(SB), y, y; \
	VSUBPD twoTo52<>(SB), y, y

// func floatsAVX2(out *numbers, c *cursor, s *steps, n int, points uint64) int
TEXT ·floatsAVX2(SB), NOSPLIT, $0-48
	SPLAT(points+32(FP), X11, Y11)
	START
	VMOVDQU wordAndByte<>(SB), Y14
	VMOVDQU ones<>(SB), Y13
	VPXOR   Y12, Y12, Y12

four:
	CELLS
	DIGITS
	VPCMPEQB Y11, Y0, Y4         // the points
	VPANDN   Y0, Y4, Y0
	VPCMPEQQ Y4, Y1, Y1          // a cell without digits
	VPAND    units<>(SB), Y4, Y4
	VPADDQ   Y13, Y4, Y5         // the bytes before the point
	VPAND    Y4, Y5, Y3          // a second point
	VPOR     Y3, Y1, Y1
	VPSUBUSB nines<>(SB), Y0, Y3
	VPOR     Y1, Y3, Y3
	VPTEST   Y3, Y3
	JNZ      done

	VPCMPEQQ Y12, Y4, Y6 // no point
	VPANDN   Y5, Y6, Y5
	VPAND    Y5, Y0, Y3
	VPXOR    Y3, Y0, Y0
	VPSLLQ   $8, Y3, Y3
	VPOR     Y3, Y0, Y0

	// A 1 in the point's place spells the power of ten to divide by.
	VPAND  lastUnit<>(SB), Y6, Y6
	VPOR   Y6, Y4, Y4
	VALUE(Y0)
	VALUE(Y4)
	TOFLOAT(Y0)
	TOFLOAT(Y4)
	VDIVPD Y4, Y0, Y0
	NEXT

done:
	VZEROUPPER
	MOVQ BX, ret+40(FP)
	RET

// A date's first word is "YYYY-MM-", and its last "YY-MM-DD".
LANES(dateLength, 11)
LANES(lastPattern, 0x30302d30302d3030)
LANES(lastMost, 0x0909000909000909)
VECTOR(monthAndDay, 0x0706040380808080, 0x0f0e0c0b80808080)
LANES(lowHalf, 0x00000000ffffffff)
LANES(lowByte, 0xff)
LANES(yearOnly, 0x00010064)
LANES(three, 3)
LANES(twelve, 12)

// These are indexed by the month. The 29th of February is left to others.
VECTOR(monthLengths, 0x1f1e1f1e1f1c1f00, 0x0000001f1e1f1e1f)
VECTOR(sinceMarch, 0x04030201000b0a00, 0x0000000908070605)

LANES(byCentury, 5243)
LANES(fourYears, 1461)
LANES(byMonth, 979)
LANES(monthRounding, 18)
LANES(epoch, 719469)

// func datesAVX2(out *numbers, c *cursor, s *steps, n int) int
TEXT ·datesAVX2(SB), NOSPLIT, $0-40
	START
	VMOVDQU monthLengths<>(SB), Y14
	VMOVDQU sinceMarch<>(SB), Y13
	VMOVDQU three<>(SB), Y11
	VPXOR   Y12, Y12, Y12

four:
	CELLS
	VPXOR  dateLength<>(SB), Y1, Y1
	VPTEST Y1, Y1
	JNZ    done
	WORDS(-10, X0, Y0)
	WORDS(-8, X3, Y3)

	// Y1 gathers what is wrong.
	VPXOR      zeros<>(SB), Y0, Y0
	VPAND      lowHalf<>(SB), Y0, Y0
	VPXOR      lastPattern<>(SB), Y3, Y3
	VPSUBUSB   nines<>(SB), Y0, Y1
	VPSUBUSB   lastMost<>(SB), Y3, Y2
	VPOR       Y2, Y1, Y1
	VPSHUFB    monthAndDay<>(SB), Y3, Y3
	VPOR       Y3, Y0, Y0
	VPMADDUBSW byTen<>(SB), Y0, Y0
	VPSRLQ     $48, Y0, Y4               // the day
	VPSRLQ     $32, Y0, Y5
	VPAND      lowByte<>(SB), Y5, Y5     // the month
	VPMADDWD   yearOnly<>(SB), Y0, Y0    // the year
	VPSHUFB    Y5, Y14, Y2
	VPSUBUSB   Y2, Y4, Y2
	VPOR       Y2, Y1, Y1
	VPSUBUSB   twelve<>(SB), Y5, Y2
	VPOR       Y2, Y1, Y1
	VPCMPEQQ   Y12, Y4, Y2
	VPOR       Y2, Y1, Y1
	VPCMPEQQ   Y12, Y0, Y2
	VPOR       Y2, Y1, Y1
	VPTEST     Y1, Y1
	JNZ        done

	// In years that start with March, the leap day comes last.
	VPCMPGTQ Y5, Y11, Y2
	VPADDQ   Y2, Y0, Y0
	VPMULUDQ byCentury<>(SB), Y0, Y1
	VPSRLQ   $19, Y1, Y1
	VPMULUDQ fourYears<>(SB), Y0, Y0
	VPSRLQ   $2, Y0, Y0
	VPSUBQ   Y1, Y0, Y0
	VPSRLQ   $2, Y1, Y1
	VPADDQ   Y1, Y0, Y0
	VPSHUFB  Y5, Y13, Y5
	VPMULUDQ byMonth<>(SB), Y5, Y5
	VPADDQ   monthRounding<>(SB), Y5, Y5
	VPSRLQ   $5, Y5, Y5
	VPADDQ   Y5, Y0, Y0
	VPADDQ   Y4, Y0, Y0
	VPSUBQ   epoch<>(SB), Y0, Y0
	NEXT

done:
	VZEROUPPER
	MOVQ BX, ret+32(FP)
	RET
